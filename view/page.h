/* The files of page/. scripts/embed-page writes the C for them. */
#ifndef T390_VIEW_PAGE_H
#define T390_VIEW_PAGE_H

#include <stddef.h>

struct page_file {
    const char *name;
    const unsigned char *data;
    size_t size;
};

/* It ends with one that has no name. */
extern const struct page_file page_files[];

#endif

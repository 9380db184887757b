/* Lines as a mainframe's printer takes them: 133 columns, of which the first moves the paper. */
#ifndef T390_OUTPUT_PAGES_H
#define T390_OUTPUT_PAGES_H

#include "base/buffer.h"

/* All zeros is before the first page. */
struct pages {
    unsigned number, lines;
    char stamp[32];
};

/* `text` is whole lines. One that is too long goes on in the next. */
void pages_add(struct pages *pages, const char *job, struct bytes text, struct buffer *out);

#endif

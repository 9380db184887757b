/* The text of source lines. All zeros has read no file. */
#ifndef T390_OUTPUT_SOURCES_H
#define T390_OUTPUT_SOURCES_H

#include "base/alloc.h"

struct source_file {
    char *path;
    struct strings lines; /* none if it cannot be read */
};

struct sources {
    ARRAY(struct source_file) files;
};

/* Looks where the compiler saw the file, and then under the current folder. NULL if it is in
 * neither. */
const char *sources_line(struct sources *sources, const char *path, int line);

void sources_free(struct sources *sources);

#endif

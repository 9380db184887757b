/*
 * The lines of a text file as editors save them: UTF-8 or UTF-16, any byte-order mark, any line
 * end.
 */
#ifndef T390_BASE_LINES_H
#define T390_BASE_LINES_H

#include <stdio.h>

#include "base/buffer.h"

/* Start with the file and zeros. */
struct lines {
    FILE *file;
    unsigned long number; /* of the last line, from 1 */
    enum { LINES_UNKNOWN, LINES_UTF8, LINES_UTF16_LE, LINES_UTF16_BE } encoding;
    int ahead[3], ahead_count; /* bytes that were read too soon, last first */
    bool after_return;
    struct buffer line;
};

/* In UTF-8, without its end; valid until the next call. NULL at the end of the file. */
const char *lines_next(struct lines *lines);

void lines_free(struct lines *lines);

#endif

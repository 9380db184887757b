/* Values in words, much as gdb writes them. */
#ifndef T390_SYMBOLS_DATA_RENDER_H
#define T390_SYMBOLS_DATA_RENDER_H

#include "symbols/data/value.h"

enum { RENDER_MOST_DEPTH = 32 };

struct style {
    char format;    /* of scalars: one of "xdutoc", or 0 for their own */
    unsigned depth; /* to which pointers are followed */
    bool is_brief;  /* arrays and records are "..." */
    bool has_type;  /* before a pointer, or an object that is more than it was declared as */
};

/* On one line, and safe for a terminal. What cannot be had says so in its place. */
void render(struct buffer *out, struct eval_context *eval, const struct value *value,
            struct style style);

/* Its name, safe for a terminal. */
void render_type(struct buffer *out, struct eval_context *eval, struct type type);

#endif

/* C expressions over a frame's data: docs/console.md has the forms. */
#ifndef T390_SYMBOLS_DATA_EVALUATE_H
#define T390_SYMBOLS_DATA_EVALUATE_H

#include "symbols/data/value.h"

bool evaluate(struct sight *sight, const char *text, struct value *value);

/* An integer, or an address. */
bool evaluate_integer(struct sight *sight, const char *text, uint64_t *integer);

/* Whether all of `text` is the name of a type. */
bool evaluate_type(struct sight *sight, const char *text, struct type *type);

/* "r2" or "sp", in either case, as an enum s390_reg; -1 if there is none. */
int evaluate_register(const char *name);

#endif

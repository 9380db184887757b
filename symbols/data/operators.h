/* C's operators on values. Each leaves its result in its first value, or fails with the reason. */
#ifndef T390_SYMBOLS_DATA_OPERATORS_H
#define T390_SYMBOLS_DATA_OPERATORS_H

#include "symbols/data/value.h"

/* As C would use it: an array or a function is its address, and a reference what it refers to. */
bool operate_integer(struct sight *sight, const struct value *value, uint64_t *integer);
bool operate_truth(struct sight *sight, const struct value *value, bool *is_true);

bool operate_dereference(struct sight *sight, struct value *value);
bool operate_address(struct sight *sight, struct value *value);
bool operate_member(struct sight *sight, struct value *value, const char *name);
bool operate_index(struct sight *sight, struct value *value, const struct value *index);
bool operate_cast(struct sight *sight, struct value *value, struct type type);

/* `symbol` is as in C, or "@" for an array of so many. Not for && and ||. */
bool operate_binary(struct sight *sight, struct value *left, const char *symbol,
                    const struct value *right);

#endif

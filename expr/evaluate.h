/* Evaluating the text of an expression at once, in a frame. */
#ifndef T390_EXPR_EVALUATE_H
#define T390_EXPR_EVALUATE_H

#include "symbols/data/value.h"

bool evaluate(struct eval_context *eval, const char *text, struct value *value);

/* An integer, or an address. */
bool evaluate_integer(struct eval_context *eval, const char *text, uint64_t *integer);

/* Whether all of `text` is the name of a type. */
bool evaluate_type(struct eval_context *eval, const char *text, struct type *type);

#endif

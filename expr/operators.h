/* C's operators on values. Each leaves its result in its first value, or fails with the reason. */
#ifndef T390_EXPR_OPERATORS_H
#define T390_EXPR_OPERATORS_H

#include "expr/code.h"
#include "symbols/data/value.h"

/* As C would use it: an array or a function is its address, and a reference what it refers to. */
bool operate_integer(struct eval_context *eval, const struct value *value, uint64_t *integer);

bool operate_dereference(struct eval_context *eval, struct value *value);
bool operate_address(struct eval_context *eval, struct value *value);
bool operate_member(struct eval_context *eval, struct value *value, const char *name);
bool operate_size(struct eval_context *eval, struct value *value);
bool operate_cast(struct eval_context *eval, struct value *value, struct type type);

bool operate_float(struct eval_context *eval, const struct value *value, _Float128 *number);

/* Follows a reference, and makes an array or a function its address. */
bool operate_decay(struct eval_context *eval, struct value *value);

/* For the operations from CODE_INDEX to CODE_AT_LEAST. */
bool operate_binary(struct eval_context *eval, struct value *left, enum code_op op,
                    const struct value *right);

/* From CODE_ADD on, in 64 bits. A divisor must not be 0. */
uint64_t operate_words(enum code_op op, uint64_t a, uint64_t b, bool is_signed);

/* `reg` is as for CODE_REGISTER. */
void operand_of_register(struct eval_context *eval, unsigned reg, struct value *value);

/* The type that a CODE_CAST names. */
bool operand_type(struct eval_context *eval, const struct code_step *cast, struct type *type);

#endif

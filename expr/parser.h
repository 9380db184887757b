/*
 * The one expression language, from text to bytecode. docs/expressions.md describes it. The console
 * and traps share all of its syntax but the simplest operands: a trap's numbers and registers are
 * words, and its names are bound before the program runs.
 */
#ifndef T390_EXPR_PARSER_H
#define T390_EXPR_PARSER_H

#include "expr/names.h"

/* `pushed` is by how much the step deepens the stack. Takes over the step's text. */
bool parser_emit(struct parser *self, struct code_step step, int pushed);

/* The code leaves the value on the stack. */
bool parse_expression(struct parser *self);

/* The same for an address, in which sums count bytes whatever a pointer's type is. */
bool parse_address(struct parser *self);

#endif

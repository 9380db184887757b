/* The operands that only a trap's expressions have: its variables, its event's facts, and symbols.
 */
#ifndef T390_TRAPS_PARSE_OPERANDS_H
#define T390_TRAPS_PARSE_OPERANDS_H

#include "expr/parser.h"
#include "traps/spec.h"
#include "traps/trap.h"

struct compiler {
    struct parser parser;
    struct traps *traps;
    struct trap_spec *trap;
};

/* The `operand` of the parser in a struct compiler. */
bool compile_operand(struct parser *parser);

/* For `$name`, with the $ taken. */
bool compile_variable(struct compiler *self, uint64_t *index);

/* Adds a range to the trap's, from a word that began at `place`. */
bool compile_range(struct scanner *in, struct trap_spec *trap, const char *place, const char *word);

/* Fails unless the fact means something for the trap's event. */
bool compile_check_fact(struct scanner *in, const struct trap_spec *trap, const char *place,
                        int fact);

/* An enum code_fact, or -1. */
int scan_fact(struct scanner *in);

#endif

/* From the expressions and actions of `if` and `do` to code. */
#ifndef T390_TRAPS_PARSE_COMPILER_H
#define T390_TRAPS_PARSE_COMPILER_H

#include "traps/parse/scanner.h"

struct compiler {
    struct scanner *in;
    struct traps *traps;
    struct trap *trap;
    struct code *code;
    int depth;   /* of the stack, at this point of the code */
    int nesting; /* of the text */
};

/* `pushed` is by how much the step deepens the stack. Takes over `text`. */
bool compile_step(struct compiler *self, enum code_op op, uint64_t value, char *text, int pushed);

/* Leaves its value on the stack. */
bool compile_expression(struct compiler *self);

/* Up to the end of the line. */
bool compile_actions(struct compiler *self);

/* For `$name`, with the $ taken. */
bool compile_variable(struct compiler *self, uint64_t *index);

/* Adds a range to the trap's, from a word that began at `place`. */
bool compile_range(struct scanner *in, struct trap *trap, const char *place, const char *word);

/* Fails unless the fact means something for the trap's event. */
bool compile_check_fact(struct scanner *in, const struct trap *trap, const char *place, int fact);

#endif

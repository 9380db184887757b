/*
 * The bytecode of expressions, for a stack machine. The stack is a ring of 16 operands and jumps go
 * only forwards, so no program can overflow it, and every program ends. interpreter.h explains the
 * two kinds of operand.
 */
#ifndef T390_EXPR_CODE_H
#define T390_EXPR_CODE_H

#include "symbols/data/value.h"

enum { CODE_STACK = 16, CODE_MOST_STEPS = 4096 };

/* Unless it says otherwise, each takes its inputs off the stack, the last from the top. */
enum code_op {
    CODE_CONSTANT,     /* of `type` */
    CODE_REGISTER,     /* an enum s390_reg, CODE_CC or CODE_PC */
    CODE_NAME,         /* `text` */
    CODE_NAME_ADDRESS, /* the same name's address, as a word */

    CODE_LOAD, /* so many bytes; negative for a signed number */
    CODE_IS_READABLE,
    CODE_STRING_EQUALS, /* `text` */
    CODE_DEREFERENCE,
    CODE_ADDRESS,
    CODE_MEMBER, /* `text` */
    CODE_CAST,   /* to `type`, which is based on the type called `text` if that is given */
    CODE_SIZE,
    CODE_COMPLEMENT,
    CODE_NEGATE,

    CODE_INDEX,
    CODE_REPEAT, /* gdb's @ */
    CODE_ADD,
    CODE_SUBTRACT,
    CODE_MULTIPLY,
    CODE_DIVIDE,
    CODE_REMAINDER,
    CODE_AND,
    CODE_OR,
    CODE_XOR,
    CODE_SHIFT_LEFT,
    CODE_SHIFT_RIGHT,
    CODE_ROTATE_LEFT,
    CODE_ROTATE_RIGHT,
    CODE_EQUAL,
    CODE_UNEQUAL,
    CODE_LESS,
    CODE_AT_MOST,
    CODE_GREATER,
    CODE_AT_LEAST,

    CODE_POP,
    CODE_DUPLICATE,
    CODE_EXCHANGE,
    CODE_JUMP, /* to the step with that index */
    CODE_JUMP_IF_ZERO,
    CODE_JUMP_IF_POSITIVE,
    CODE_JUMP_IF_NEGATIVE,

    CODE_FIRST_EXTENSION, /* the interpreter's owner defines the rest */
};

enum { CODE_CC = S390_REG_COUNT, CODE_PC };

struct code_step {
    unsigned op;
    uint64_t value;
    char *text;        /* owned by the step, or NULL */
    char *source;      /* likewise: the whole expression that begins with this step */
    struct type type;  /* a built-in integer of size 0 is a `long` */
    bool is_typed;     /* a constant or register is no word; a name needs the frame's DWARF */
    bool counts_bytes; /* in a sum with a pointer */
    bool is_indexed;   /* for an extension */
};

struct code {
    struct code_step *items;
    size_t count, capacity;
};

static inline void code_free(struct code *code)
{
    array_each(step, code) {
        free(step->text);
        free(step->source);
    }
    free(code->items);
}

#endif

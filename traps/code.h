/*
 * The instructions of the traps' stack machine. Its stack is a ring of 16 words and it jumps only
 * forwards, so no program can overflow it, and every program ends.
 */
#ifndef T390_TRAPS_CODE_H
#define T390_TRAPS_CODE_H

#include "base/alloc.h"

enum { CODE_STACK = 16, CODE_MOST_STEPS = 4096 };

/* Unless it says otherwise, each takes its inputs off the stack, the last from the top. */
enum code_op {
    /* These push. */
    CODE_CONSTANT,
    CODE_REGISTER, /* an enum s390_reg */
    CODE_FACT,
    CODE_ADDRESS_OF, /* a range of the trap's, by its index */
    CODE_DATA,       /* `text`, by the DWARF of the frame; it begins with the name of that range */
    CODE_VALUE_OF,   /* a variable's contents, or a function's address */
    CODE_VARIABLE, /* all four on variables have its index; with `is_indexed`, plus the top word */
    CODE_LOAD,     /* so many bytes; negative for a signed number, and 0 for a pointer */
    CODE_IS_READABLE,
    CODE_STRING_EQUALS, /* `text` */

    CODE_COMPLEMENT,
    CODE_NEGATE,
    CODE_NOT,
    CODE_EXTEND, /* as CODE_LOAD */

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

    CODE_MOVE, /* these three change a variable */
    CODE_INCREMENT,
    CODE_SET_BITS,

    CODE_JUMP, /* to the step with that index */
    CODE_JUMP_IF_ZERO,
    CODE_JUMP_IF_POSITIVE,
    CODE_JUMP_IF_NEGATIVE,

    CODE_LOG_WORDS,   /* so many, the deepest first; `text` is their label */
    CODE_LOG_STORAGE, /* an address and a length */
    CODE_LOG_STRING,  /* an address and the greatest length */
    CODE_LOG_TEXT,
    CODE_LOG_REGISTERS,
    CODE_LOG_BACKTRACE,
    CODE_SET_MAJOR,
    CODE_SET_MINOR,

    CODE_SET_REGISTER, /* these five alter the program */
    CODE_SET_CC,
    CODE_SET_PC,
    CODE_STORE, /* an address and a value, of so many bytes */
    CODE_SUPPRESS,

    CODE_CORE, /* `text` is its name, if given */
    CODE_CALL,
    CODE_LISTING, /* on or off */
    CODE_SUSPEND, /* the records of all traps */
    CODE_RESUME,
    CODE_DETACH,
    CODE_STOP,
    CODE_REMOVE,
    CODE_EXIT,
    CODE_ABORT,
};

enum code_fact {
    FACT_CC,
    FACT_PC,
    FACT_PID,
    FACT_TID,
    FACT_CPU,
    FACT_CLOCK,
    FACT_HITS,
    FACT_BASE,
    FACT_ADDRESS,
    FACT_OLD,
    FACT_NEW,
    FACT_TARGET,
    FACT_NUMBER,
    FACT_RESULT,
    FACT_ARGUMENT, /* and five more */
    FACTS = FACT_ARGUMENT + 6,
};

struct code_step {
    uint8_t op;
    bool is_indexed;
    uint64_t value;
    char *text;
    bool is_unsigned; /* for CODE_VALUE_OF */ /* the code's own, or NULL */
};

struct code {
    struct code_step *items;
    size_t count, capacity;
};

static inline bool code_alters(enum code_op op)
{
    return op >= CODE_SET_REGISTER && op <= CODE_SUPPRESS;
}

static inline void code_free(struct code *code)
{
    array_each(step, code)
        free(step->text);
    free(code->items);
}

#endif

/* What traps add to the bytecode of expressions: their own operands, and their actions. */
#ifndef T390_TRAPS_CODE_H
#define T390_TRAPS_CODE_H

#include "expr/code.h"

enum {
    CODE_FACT = CODE_FIRST_EXTENSION,
    CODE_VARIABLE, /* these four have a variable's index; with `is_indexed`, plus the top word */
    CODE_MOVE,
    CODE_INCREMENT,
    CODE_SET_BITS,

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

/* What a trap can ask about the event that has fired it. */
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

static inline bool code_alters(unsigned op)
{
    return op >= CODE_SET_REGISTER && op <= CODE_SUPPRESS;
}

#endif

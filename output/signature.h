/*
 * A function's parameters and result, and where they are as it is entered and as it returns.
 *
 * DWARF gives the types. It does not give the places for code that is not optimised, where it
 * describes a parameter only after the prologue has stored it, nor ever that of the result. So for
 * C and C++ the places follow from the ABI. A compiler may leave the ABI for a function whose
 * callers it all knows, and then only what DWARF says of the entry is used.
 */
#ifndef T390_OUTPUT_SIGNATURE_H
#define T390_OUTPUT_SIGNATURE_H

#include "symbols/data/value.h"

enum passing {
    PASSED_UNKNOWN,
    PASSED_NOTHING,  /* a void result */
    PASSED_GENERAL,  /* in the right end of register `where`; in 31-bit code also of a pair */
    PASSED_FLOAT,    /* in the left end of register `where`, which may be a vector register */
    PASSED_STACK,    /* at `where` bytes from the stack pointer */
    PASSED_CONSTANT, /* it is always `where` */
    PASSED_BUFFER,   /* a result, at the address that was in register 2 at the entry */
};

struct parameter {
    const char *name;
    char *type_name, *declaration; /* "char *" and "char *text"; neither is escaped */
    struct type type;
    uint64_t size;
    enum passing passing;
    bool is_indirect; /* what is passed is its address */
    uint64_t where;
};

struct signature {
    uint64_t entry; /* in the object */
    unsigned word;  /* 4 or 8 bytes */
    bool is_variadic;
    struct parameter result;
    ARRAY(struct parameter) parameters;
};

/* Of the function with code at this address of the object. NULL if DWARF does not describe it. */
struct signature *signature_new(struct object *object, uint64_t address, struct eval_context *eval);
void signature_free(struct signature *signature);

#endif

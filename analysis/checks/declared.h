/*
 * What the source says of the integer at an address, as seen from one instruction. Widths are sets:
 * 1, 2, 4 and 8 are their own bits.
 */
#ifndef T390_ANALYSIS_CHECKS_DECLARED_H
#define T390_ANALYSIS_CHECKS_DECLARED_H

#include "replay/cursor.h"

struct declared {
    /* The object: a variable or, failing that, a structure to which a variable points. */
    uint8_t widths;         /* of the integers that begin there; a union may have several */
    uint8_t parts;          /* of those that are in a union's arrays and structures */
    bool is_found;          /* even if it has no integer there */
    bool is_union;          /* the widths are those of a union's members */
    bool is_whole_variable; /* it is no member or element */
    char name[96];          /* as C would write it */

    /* The instruction's own function. */
    bool has_dwarf, is_unoptimised;
    bool is_from_clang; /* which narrows an access even without optimisation */
    bool is_own;        /* it has DWARF, and not from a distribution's debug package */
    uint8_t pointers;   /* the widths that its pointers expect there */
    bool has_void_pointer, has_boolean_pointer;
    bool has_value; /* one of its integer variables has the value that was asked about */

    uint8_t outer_pointers; /* as `pointers`, for its callers */
};

/* For the instruction at the cursor. */
void declared_find(struct cursor *cursor, uint64_t address, uint64_t value,
                   struct declared *declared);

#endif

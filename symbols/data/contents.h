/*
 * What a string, container or smart pointer holds. DWARF gives only the members of such a type, so
 * each is known by its name and has a reader, which finds the members by theirs. A type whose
 * members are not as expected, as from another library, is left a plain record.
 */
#ifndef T390_SYMBOLS_DATA_CONTENTS_H
#define T390_SYMBOLS_DATA_CONTENTS_H

#include "symbols/data/value.h"

enum { CONTENTS_MOST_NODES = 200 };

enum contents_kind {
    CONTENTS_TEXT,    /* `length` bytes at `address` */
    CONTENTS_ARRAY,   /* so many elements there */
    CONTENTS_BITS,    /* so many bits there, from the right of each word */
    CONTENTS_NODES,   /* so many elements, of which the first lie at `nodes` */
    CONTENTS_PAIRS,   /* the same, and each has a key, which lies at `keys` */
    CONTENTS_POINTER, /* to one element at `address`; `length` is 0 if that is not alive */
    CONTENTS_HELD,    /* one value, `held`, as in a std::optional; or none if `length` is 0 */
};

struct contents {
    enum contents_kind kind;
    char label[200];          /* such as "std::vector of length 3, capacity 4" */
    enum unavailable missing; /* if it is set, nothing else holds */
    struct type element, key;
    uint64_t address, length;
    struct value held;
    uint64_t nodes[CONTENTS_MOST_NODES], keys[CONTENTS_MOST_NODES];
};

/* False for any other value. */
bool contents_of(struct eval_context *eval, const struct value *value, struct contents *contents);

/* False if there is no such element, or it lies behind the first CONTENTS_MOST_NODES nodes. */
bool contents_element(struct eval_context *eval, const struct contents *contents, uint64_t index,
                      struct value *element);

#endif

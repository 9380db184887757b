/* How some bytes have passed through the instruction that wrote them. */
#ifndef T390_ANALYSIS_ORIGINS_PASSAGE_H
#define T390_ANALYSIS_ORIGINS_PASSAGE_H

#include "analysis/origins/trail.h"

enum passage_kind { PASSAGE_COPY, PASSAGE_COMPUTATION, PASSAGE_CONSTANT, PASSAGE_UNEXPLAINED };

/* Start with zeros, and free the inputs. It can be used again. */
struct passage {
    uint8_t kind;
    struct trail output;  /* the bytes, just after it */
    struct trail whole;   /* all that it has written there, if that is a scalar; else the same */
    struct trails inputs; /* just before it */
    bool has_zeros, has_sign; /* a copy has filled some bytes with a constant, or with a sign */
    bool is_reversed;
    bool is_save; /* or a restore: it only keeps a register for a function's caller */
};

void passage_find(const struct executed *executed, const struct trail *bytes,
                  struct passage *passage);

/* Adds the inputs of what steers it, by the enum s390_holder. */
void passage_find_steering(const struct executed *executed, unsigned holder, struct trails *inputs);

/*
 * Of a computation's inputs, the one that is likeliest to be at fault; or NULL if there is only the
 * stack pointer. A zero explains a zero. Otherwise an address at which something is mapped is
 * trusted, and of two numbers the smaller.
 */
const struct trail *passage_suspect(struct cursor *cursor, const struct trails *inputs,
                                    bool gives_zero);

/* Whether it is neither a small number nor an address at which something is mapped. */
bool passage_is_wild(struct cursor *cursor, const struct trail *trail);

#endif

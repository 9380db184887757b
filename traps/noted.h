/*
 * Hits that translated code has noted, so that the program need not stop for them. A note holds all
 * that the trap's condition and actions will ask of the thread. When the burst ends the trap is
 * fired in the usual way, with the registers of the note, and its values in place of names.
 * compile.h makes the code.
 */
#ifndef T390_TRAPS_NOTED_H
#define T390_TRAPS_NOTED_H

#include "arch/s390x/condition.h"
#include "traps/firing.h"

/* A note's doublewords. That of a trap which only counts ends after the first. */
enum {
    NOTED_HEADER, /* the trap's serial in the high half, and the note's length in the low half */
    NOTED_PC,
    NOTED_BYTES, /* of the instruction, at the left; plus 1 if the condition is known to be true */
    NOTED_REGISTERS,

    /* For each name in the code that is left to run: its value; and the kind of its type, times
     * 256, plus the type's size, or 0 for a word. */
    NOTED_NAMES = NOTED_REGISTERS + S390_NOTED_REGISTERS,
};

/* A store into a watched range has a note of its own, which comes before that of its hit. */
enum {
    NOTED_STORE_SIZE = NOTED_HEADER + 1,
    NOTED_STORE_ADDRESS,
    NOTED_STORE_OLD,
    NOTED_STORE_NEW,
    NOTED_STORE_LENGTH
};

enum { NOTED_NAME_LENGTH = 2, NOTED_MOST_STEPS = 64 };

static inline uint64_t noted_header(const struct trap *trap, uint64_t length)
{
    return (uint64_t)trap->serial << 32 | length;
}

static inline bool noted_is_name(const struct code_step *step)
{
    return step->op == CODE_NAME || step->op == CODE_NAME_ADDRESS;
}

/* `thread` has only its ids. */
void noted_fire(struct firing *firing, const struct thread_context *thread, uint64_t psw_mask,
                struct bytes notes);

#endif

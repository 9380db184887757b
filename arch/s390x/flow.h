/*
 * Which bytes of its inputs one execution of an instruction brings to which bytes of its outputs.
 *
 * A flow is a list of transfers. Each gives one run of output bytes and the runs of input bytes
 * that reach it. All inputs are as they were before the instruction, so read them all before
 * changing any output. No two transfers give the same byte, and a byte that none gives keeps its
 * value, even in a register that is written.
 *
 * The table's flow column says how a row's bytes move. Without one, each output is computed from
 * all the inputs. A flow may name an input that makes no difference, but never leaves one out:
 * tests/roles checks that by execution.
 */
#ifndef T390_ARCH_FLOW_H
#define T390_ARCH_FLOW_H

#include "arch/s390x/effects.h"

/*
 * What holds bytes: a register by its enum s390_reg, or one of these. A floating-point register is
 * always given as the left half of its vector register.
 */
enum s390_holder {
    S390_HOLDER_CC = S390_REG_COUNT, /* one byte */
    S390_HOLDER_SPAN,                /* plus the span's place among the effects */

    /* The rest are outputs of one byte that are kept nowhere. Their inputs steer the instruction,
     * and are not repeated among those of the other transfers. */
    S390_HOLDER_ADDRESS = S390_HOLDER_SPAN + S390_MAX_SPANS, /* which storage it uses */
    S390_HOLDER_DECISION,                                    /* whether it branches or traps */
    S390_HOLDER_TARGET,                                      /* where it branches to */
    S390_HOLDER_CHOICE, /* which bytes it moves, or how: a condition, an index, a rounding mode */
};

/* Byte 0 is the leftmost of a register, and the first of a span. */
struct s390_bytes {
    uint8_t holder;
    uint64_t at, size;
};

enum s390_transfer_kind {
    S390_TRANSFER_CONSTANT, /* no input: an immediate, zeros, an address in the code, the clock */
    S390_TRANSFER_COPY,     /* one input, which is repeated if it is shorter than the output */
    S390_TRANSFER_SIGN,     /* one input of one byte, whose sign fills the output */
    S390_TRANSFER_BYTEWISE, /* byte n is computed from byte n of each input */
    S390_TRANSFER_CARRIED,  /* as in a sum: with their right ends aligned, a byte is computed from
                               those above it and to its right; a shorter input's first goes on */
    S390_TRANSFER_COMPUTED, /* each byte is computed from all the bytes of all the inputs */
};

struct s390_transfer {
    struct s390_bytes to;
    uint8_t kind;
    uint8_t first_input, input_count;
};

/* Whether a flow holds for other executions with the same bytes, span lengths and writes. */
enum s390_flow_scope {
    S390_HOLDS_ALWAYS,
    S390_HOLDS_UNLESS_OVERLAP, /* for all whose first two spans do not overlap, if these do not */
    S390_HOLDS_ONCE,           /* it depends on values in registers, or on the condition code */
};

enum { S390_MAX_TRANSFERS = 56, S390_MAX_FLOW_INPUTS = 160 };

struct s390_flow {
    uint8_t scope;
    unsigned transfer_count, input_count;
    struct s390_transfer transfers[S390_MAX_TRANSFERS];
    struct s390_bytes inputs[S390_MAX_FLOW_INPUTS];
};

/* `effects` are settled. For an event, see event/event_flow.h. SVC has no transfers. */
void s390_flow(const struct s390_fetched_insn *fetched, const struct s390_regs *before,
               const struct s390_effects *effects, struct s390_flow *flow);

/* The bytes of a transfer's input `n` that reach the byte of its output's holder at `at`. */
struct s390_bytes s390_flow_source(const struct s390_flow *flow,
                                   const struct s390_transfer *transfer, unsigned n, uint64_t at);

/* The transfer that gives a byte, or NULL if the byte keeps its value. */
const struct s390_transfer *s390_flow_find(const struct s390_flow *flow, unsigned holder,
                                           uint64_t at);

static inline bool s390_holder_is_span(unsigned holder)
{
    return holder >= S390_HOLDER_SPAN && holder < S390_HOLDER_ADDRESS;
}

#endif

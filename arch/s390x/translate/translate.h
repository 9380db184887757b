/*
 * A block as code that runs at another address, and appends a record of each execution to a log
 * unless it is unlogged.
 *
 * The code borrows registers that the block does not use, and leaves the condition code alone. It
 * is entered and left with the program's true registers. At any address within it, those can be
 * worked out: see s390_locate. Between two recorded blocks that borrow the same registers there is
 * a shorter way, on which those are neither given back nor spilled again: see s390_link.
 */
#ifndef T390_ARCH_TRANSLATE_H
#define T390_ARCH_TRANSLATE_H

#include "arch/s390x/block.h"
#include "arch/s390x/condition.h"

enum {
    S390_TRANSLATION_SIZE = 36864, /* at most */
    S390_JUMP_SIZE = 6,
    S390_SHORT_WAY = 256,         /* it stays within so many aligned bytes of the program */
    S390_UNCHECKED_LOG = 1 << 15, /* the most that their instructions add to the log */
    S390_RECENT_BITS = 12,
    S390_FILTER_BITS = 21,
    S390_FILTER_SIZE = 1 << S390_FILTER_BITS,
    S390_PREFIX_SIZE = 6, /* before the entry: for who comes with register 1 spilled */
};

/* Where a computed branch has led. Half of `pc`, cut short, is its index. */
struct s390_recent {
    uint64_t code, pc;
};

/*
 * What the code of a recorded SVC and the tracer tell each other. The code fills in the first two
 * fields just before the call; the tracer answers with the next three while the thread is stopped
 * at its entry. After the call, the code copies as many bytes of the buffer as the result says, up
 * to `most`. If the result is below `least`, it copies nothing, and goes to the tracer.
 */
struct s390_svc_frame {
    uint8_t registers[(S390_GATE_SIZE + 7) / 8 * 8]; /* as in a gate's record, less its number */
    int64_t least;                                   /* S390_SVC_UNANSWERED, until the answer */
    uint64_t most, buffer;
    uint64_t would_skip; /* the kernel would skip the call, so the code goes to the tracer first */
};

#define S390_SVC_UNANSWERED INT64_MAX

/* Addresses, within reach of the code, of what all translations share. */
struct s390_anchors {
    uint64_t spill;  /* a doubleword for each general register */
    uint64_t cursor; /* where the next record goes */
    uint64_t limit;  /* no block begins while the cursor is above this */
    uint64_t count;  /* of instructions recorded */
    uint64_t target; /* of a branch whose address is computed */

    uint64_t filter;    /* see s390_filter_mark */
    uint64_t recent[2]; /* tables of struct s390_recent; as `dispatch` */
    uint64_t svc_frame;
    uint64_t svc_table; /* a byte for each of 65,536 numbers: 0 refuses that system call */

    uint64_t dispatch[2]; /* goes on at `target`: from recorded code, and from unlogged code */
    /* These two take a program address in register 1, which is spilled. */
    uint64_t leave[2]; /* the log is full, or that address has no translation yet; as `dispatch` */
    uint64_t refuse;   /* the translation of that address does not fit the occasion */

    uint64_t spilled_cc; /* for a condition: a doubleword as from INSERT PROGRAM MASK */
    uint64_t slots;
    uint64_t note_cursor, earlier_note_cursor; /* the second is from before the last test */
    uint64_t notes_limit; /* a block is refused if its notes would begin above */
};

/* A way out to a fixed address: see s390_link. */
struct s390_exit {
    uint64_t destination;
    uint16_t offset;
    struct s390_way {
        uint16_t held;    /* bit n: general register n is still borrowed, and is given back first */
        uint8_t decision; /* if not 0: a conditional branch this far before it is the only way in */
        bool is_short; /* it leads a little way forwards, so the log's limit need not be checked */
    } way;
};

/* Offsets in a translation. */
struct s390_entries {
    uint16_t outer;
    uint16_t bypass; /* an exit to the block's own address, for when it is withdrawn */

    /* For who comes with the `held` registers borrowed, and the log's pointing to the cursor. */
    uint16_t held;
    uint16_t inner, unchecked, inner_bypass;
};

struct s390_translation {
    uint16_t size;
    struct s390_entries entries;
    uint16_t behind_svc; /* or 0 */
    unsigned exit_count;
    struct s390_exit exits[2];
    uint8_t code[S390_TRANSLATION_SIZE];
};

/* What is to be translated, and for where. */
struct s390_job {
    const struct s390_anchors *anchors;
    const struct s390_source *source;
    const struct s390_block *block;
    uint32_t number; /* begins each record */
    uint64_t address;
    const struct s390_condition *condition; /* or NULL */
};

void s390_translate(const struct s390_job *job, struct s390_translation *translation);

/* The program's state, when it is stopped at some address in a translation. */
struct s390_position {
    uint64_t pc;
    bool is_at_target; /* instead of at `pc` */
    uint16_t spilled;  /* bit n: general register n is in its spill slot */
    int uncounted;     /* to be added to the count */
    /* If not 0, the record at the cursor has this many instructions, the last perhaps incomplete.
     */
    unsigned recorded;
    bool is_original;  /* the instruction at this address does the work of the program's own */
    uint16_t half_set; /* bit n: general register n is being given `value` */
    uint64_t value;
    bool cc_is_spilled;
    bool has_noted; /* the last test's notes are for an instruction that is not done */
};

struct s390_position s390_locate(const struct s390_job *job, uint64_t address);

/*
 * Makes the filter, which starts as zeros, refuse each store into these bytes; and into those that
 * lie a multiple of its size away.
 */
void s390_filter_mark(uint8_t *filter, uint64_t first, uint64_t last);

/*
 * Leads the exit that has these bytes and lies at `from` to the translation at `to`; and its
 * decision straight there, if that is near. `spill` is the anchor, and only the distances of the
 * three matter.
 */
void s390_link(uint8_t *code, uint64_t from, struct s390_way way, uint64_t to,
               const struct s390_entries *entries, uint64_t spill);

/* Makes each entry of the translation with these bytes lead to its bypass. */
void s390_withdraw(uint8_t *code, const struct s390_entries *entries);

#endif

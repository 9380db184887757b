/*
 * A site: all of an instruction event that is the same each time, with a formula that guesses each
 * value that is not. A recording holds only the values that were guessed wrongly.
 *
 * The formulas are in the file, so a reader needs no knowledge of instructions, and a better or a
 * corrected guess is no change of format.
 */
#ifndef T390_RECORDING_SITE_H
#define T390_RECORDING_SITE_H

#include "base/codec.h"
#include "event/event.h"

/* A thread's registers as one run of bytes, in storage order. */
enum { FILE_AR = 128, FILE_VR = 192, FILE_FPC = 704, FILE_SIZE = 708 };

static inline unsigned file_offset(unsigned reg)
{
    if (reg < S390_AR)
        return 8 * reg;
    if (reg < S390_FR)
        return FILE_AR + 4 * (reg - S390_AR);
    return reg == S390_FPC ? FILE_FPC : FILE_VR + 16 * (reg - (reg < S390_VR ? S390_FR : S390_VR));
}

enum term_source { TERM_NONE, TERM_FILE, TERM_SPAN_0, TERM_SPAN_1, TERM_SOURCES };

/* Up to 8 bytes of the registers, or of the storage at one of the first two spans. */
struct term {
    uint16_t offset;
    uint8_t source;
    uint8_t size : 4, is_signed : 1;
};

/* With A for `a`, and B for `b` rotated left and with the constant added. */
enum operation {
    FORMULA_SUM,
    FORMULA_DIFFERENCE,
    FORMULA_PRODUCT,
    FORMULA_AND,
    FORMULA_OR,
    FORMULA_XOR,
    FORMULA_SHIFT_LEFT,
    FORMULA_SHIFT_RIGHT,
    FORMULA_SHIFT_SIGNED,
    FORMULA_ROTATE,
    FORMULA_ROTATE_WORD,
    FORMULA_REVERSE, /* the bytes of A */
    FORMULA_REPEAT,  /* the value of last time, which is kept in the constant */
    FORMULA_OPERATIONS,
};

struct formula {
    uint64_t constant;
    uint64_t mask; /* the bits that the result gives; the rest are 0 or, with `keeps`, unchanged */
    struct term a, b;
    uint8_t operation, rotation;
    bool keeps;
};

struct site_reg {
    struct formula value; /* if it is written */
    uint16_t offset;      /* in the register file */
    uint8_t reg, size;
    bool written;
};

struct site_span {
    struct formula address;
    struct formula data; /* if it is stored */
    uint64_t length;
    uint32_t size; /* of the data */
    uint8_t access;
};

struct site {
    uint64_t pc;
    uint64_t target_address;
    uint64_t next; /* unless it is computed */
    uint8_t bytes[S390_MAX_LENGTH], target[S390_MAX_LENGTH];
    uint8_t amode, space_mode, flags;
    uint8_t reg_count, span_count;
    bool sets_cc, computes_next;

    /* What has been learned within the present chunk. */
    uint8_t cc;
    uint32_t epoch;
    struct site *successors[4]; /* by condition code */

    uint32_t number;
    uint32_t modules_version; /* for the writer: its source lines are in the recording */
    struct site_reg regs[];   /* then the spans, then the formula for `next` */
};

static inline struct site_span *site_spans(const struct site *site)
{
    return (struct site_span *)(site->regs + site->reg_count);
}

static inline struct formula *site_next(const struct site *site)
{
    return (struct formula *)(site_spans(site) + site->span_count);
}

/* The site of an event, with no formulas yet. */
struct site *site_for(const struct event *event, bool computes_next);

bool site_matches(const struct site *site, const struct event *event);

/* Equal for the events of one site. */
uint64_t site_hash(const struct event *event);

/* `previous` is the address of the site before. */
void site_write(struct site *site, uint64_t previous, struct buffer *out);
struct site *site_read(struct codec *codec, uint64_t previous);

#endif

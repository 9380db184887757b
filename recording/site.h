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

/* What may be unknown has a bit: each register from f0 on, and then the condition code. */
enum { KNOWS_CC = S390_REG_COUNT - S390_FR };

/* The bits that become known with the register's value. */
static inline uint64_t file_knowledge(unsigned reg)
{
    uint64_t bit = reg < S390_FR ? 0 : UINT64_C(1) << (reg - S390_FR);
    return reg >= S390_VR && reg < S390_VR + 16 ? bit | bit >> 16 : bit;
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

/* A term as shifts of a doubleword, which is in the register file or is the site's data. */
struct shape_term {
    uint64_t mask;
    uint16_t offset;
    uint8_t left, right;
    bool is_data;
};

/* For the writer: see site_shape.h. */
struct site_shape {
    struct formula *formula; /* the site's only one but for the address */
    struct shape_term a, b;  /* its terms */
    uint8_t kind;
    uint8_t inputs_before, inputs_after; /* the result, among the registers */
    bool has_result, has_floats;
    uint16_t result; /* its offset in the register file */
};

struct site {
    uint64_t pc;
    uint64_t target_address;
    uint64_t next; /* unless it is computed */
    uint8_t bytes[S390_MAX_LENGTH], target[S390_MAX_LENGTH];
    uint8_t amode, space_mode, flags;
    uint8_t reg_count, span_count;
    bool sets_cc, computes_next;
    bool is_call;       /* it is a branch that is taken, and links register 14 */
    uint64_t reveals;   /* see file_knowledge */
    uint32_t data_size; /* of all its spans */

    /* What has been learned within the present chunk. */
    uint8_t cc;
    uint32_t epoch;
    struct site *successors[4]; /* by condition code */

    uint32_t number;
    uint32_t count; /* for the writer: its executions in the present chunk */
    struct site_shape shape;
    struct site_reg regs[]; /* then the spans, then the formula for `next` */
};

static inline struct site_span *site_spans(const struct site *site)
{
    return (struct site_span *)(site->regs + site->reg_count);
}

static inline struct formula *site_next(const struct site *site)
{
    return (struct formula *)(site_spans(site) + site->span_count);
}

static inline size_t site_size(const struct site *site)
{
    return sizeof *site + site->reg_count * sizeof(struct site_reg) +
           site->span_count * sizeof(struct site_span) +
           site->computes_next * sizeof(struct formula);
}

static inline bool site_sets_program_mask(const struct site *site)
{
    enum { SPM = 0x04 };
    return site->bytes[0] == SPM;
}

struct sites {
    struct site **items;
    size_t count, capacity;
};

/* Leaves the list empty. */
void sites_free(struct sites *sites);

/* The site of an event, with no formulas yet. */
struct site *site_for(const struct event *event, bool computes_next);

/* Gives an instruction's event all that is the same each time, but for its operands. */
static inline void site_fill_event(const struct site *site, struct event *event)
{
    event->pc = site->pc;
    event->reg_count = site->reg_count;
    event->span_count = site->span_count;
    event->insn.amode = site->amode;
    event->insn.space_mode = site->space_mode;
    event->insn.flags = site->flags;
    event->insn.target_address = site->target_address;
    memcpy(event->insn.bytes, site->bytes, S390_MAX_LENGTH);
    memcpy(event->insn.target, site->target, S390_MAX_LENGTH);
}

bool site_matches(const struct site *site, const struct event *event);

/* Equal for the events of one site. */
uint64_t site_hash(const struct event *event);

/* `previous` is the address of the site before. */
void site_write(struct site *site, uint64_t previous, struct buffer *out);
struct site *site_read(struct codec *codec, uint64_t previous);

#endif

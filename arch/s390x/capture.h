/*
 * What must be written down, around one execution of an instruction, for its effects to be known.
 * Whoever reads the record knows the general and access registers before it, so those are noted
 * only when written. A branch needs nothing: its outcome follows from them. So do most condition
 * codes (cc.h) and the data of most stores, and what a load has fetched is a part of its result.
 *
 * An instruction that raises an exception, or is interrupted half-way, is run again by the step
 * engine. Some have changed things by then, as packed decimal and MVCL may. For those, the record
 * is first filled with the old values, so that the attempt can be undone.
 */
#ifndef T390_ARCH_CAPTURE_H
#define T390_ARCH_CAPTURE_H

#include "arch/s390x/regions.h"

enum {
    S390_CAPTURE_REGS = 18,
    S390_CAPTURE_SPANS = 2,
    S390_CAPTURE_STRING = 4096, /* the longest that is captured */
};

/* How much storage an instruction uses. All but the first two add a tail to the record. */
enum s390_measure {
    S390_MEASURE_FIXED,
    S390_MEASURE_VECTOR,  /* part of its vector register, which so holds the data */
    S390_MEASURE_COUNTED, /* the last byte of `counter`, plus one; the tail has each span in turn */
    S390_MEASURE_CALL,    /* an SVC: see block.h */
    S390_MEASURE_REGIONS, /* see regions.h */
    S390_MEASURE_MOVE_STRING, /* the tail is the source string */
    S390_MEASURE_SEARCH_STRING,
    S390_MEASURE_COMPARE_STRING, /* the tail is operand 1; operand 2 differs in its last byte only
                                  */
};

/* Where the reader of a record finds the data of a storage operand. */
enum s390_data_source {
    S390_DATA_COPIED,       /* at its offset, which is its own */
    S390_DATA_SHARED,       /* at its offset, which lies among the recorded registers */
    S390_DATA_IN_REGISTERS, /* at the right of those that are stored; it has no offset */
    S390_DATA_IMMEDIATE,    /* likewise */
    S390_DATA_NOWHERE,      /* see s390_strip_capture */
};

/* Offsets are from the start of the instruction's record. */
struct s390_capture {
    uint16_t size;    /* without the tail */
    uint16_t general; /* bit n: it uses general register n */
    uint8_t measure, counter;
    uint8_t condition; /* the condition codes with which it touches storage */
    bool is_regular;   /* every execution uses the same registers, and as much storage */
    bool stores;
    bool is_ieee;
    bool sets_cc; /* in a way that has to be recorded */
    bool can_be_undone, has_fpc_before;
    uint16_t fpc_before;
    uint16_t headers; /* of the regions */
    const struct s390_regions *regions;
    uint16_t cc;        /* a byte, as INSERT PROGRAM MASK gives it */
    uint16_t tail_size; /* two bytes; for a string, the last byte of operand 2 follows */
    uint8_t reg_count, span_count;
    struct s390_captured_reg {
        uint8_t reg, size; /* a general register's size is 4 if only its low half is written */
        uint16_t offset;
    } regs[S390_CAPTURE_REGS];
    struct s390_captured_span {
        uint8_t operand, access, source;
        uint16_t length, offset;
        uint16_t address; /* if not 0, the record has it: the instruction overwrites its base */
    } spans[S390_CAPTURE_SPANS];
};

/* Whether it does the same at another address, once relative addresses are seen to. */
bool s390_can_be_copied(const struct s390_insn *insn);

/* False for an instruction that cannot be copied, or that no record can describe. */
bool s390_plan_capture(const struct s390_fetched_insn *fetched, unsigned amode,
                       struct s390_capture *capture);

/* Leaves in a record only what is needed to undo the instruction, or to find the record's end. */
void s390_strip_capture(struct s390_capture *capture, const struct s390_insn *insn);

static inline bool s390_is_string(const struct s390_capture *capture)
{
    return capture->measure >= S390_MEASURE_MOVE_STRING;
}

/* The length of each span of a counted instruction. */
static inline size_t s390_counted_length(const struct s390_capture *capture,
                                         const struct s390_regs *regs)
{
    return (regs->gr[capture->counter] & 0xff) + 1;
}

/* A record has the first byte that IPM gives. */
static inline unsigned s390_recorded_cc(uint8_t byte)
{
    return byte >> 4 & 3U;
}

#endif

/* A block: instructions that lie one behind the other, of which only the last may branch. */
#ifndef T390_ARCH_BLOCK_H
#define T390_ARCH_BLOCK_H

#include "arch/s390x/capture.h"

enum {
    S390_BLOCK_INSNS = 32,
    S390_BLOCK_BYTES = S390_BLOCK_INSNS * S390_MAX_LENGTH,
    S390_BLOCK_HEADER = 4, /* a block's record is its number, and then its instructions' records */
    S390_BLOCK_RECORD = S390_BLOCK_HEADER + 256 + S390_REGIONS_TAIL, /* at most, with a tail */
};

enum s390_purpose {
    S390_RECORDS,
    S390_RUNS_UNLOGGED,
    S390_IS_GATE, /* from unlogged code to recorded code: it has no instructions, and records the
                   * registers
                   */
};

/* Offsets in a gate's record. */
enum {
    S390_GATE_GR = S390_BLOCK_HEADER,
    S390_GATE_AR = S390_GATE_GR + 16 * 8,
    S390_GATE_CC = S390_GATE_AR + 16 * 4,
    S390_GATE_SIZE
};

/* Takes the general and access registers and the condition code from a gate's record. */
void s390_read_gate(const uint8_t *record, struct s390_regs *regs);

/*
 * Offsets in the record of an SVC, which has a block to itself. The tracer writes the tail, which
 * has the strings among the arguments, and the tail's size.
 */
enum {
    S390_SVC_RESULT = S390_BLOCK_HEADER,
    S390_SVC_TAIL_SIZE = S390_SVC_RESULT + 8,
    S390_SVC_COPIED = S390_SVC_TAIL_SIZE + 2, /* a byte: how much of the buffer is there */
    S390_SVC_BUFFER,                          /* the start of what is read or written */
    S390_SVC_BUFFER_SIZE = 48,
    S390_SVC_SIZE = S390_SVC_BUFFER + S390_SVC_BUFFER_SIZE,
};

/* All from which a block can be made again. */
struct s390_source {
    uint64_t address;
    uint64_t target_address; /* if the block is an EX */
    uint8_t target[S390_MAX_LENGTH];
    uint8_t amode;
    uint8_t purpose;
    bool is_watched;  /* a store is checked first, and so begins a block */
    bool is_volatile; /* the program can store into it */
    bool only_counts; /* its records say that it has run, and leave out what it did */
    uint8_t size;
    const uint8_t *bytes;
};

struct s390_block_insn {
    struct s390_fetched_insn fetched; /* an EX has its target as it lies in storage */
    struct s390_capture capture;
    uint16_t offset; /* of its record in the block's */
};

/* An instruction with a tail has a block to itself. */
struct s390_block {
    unsigned count;
    unsigned size; /* of its instructions */
    unsigned record_size;
    uint16_t general; /* bit n: an instruction uses general register n */
    bool ends_in_branch;
    struct s390_block_insn insns[S390_BLOCK_INSNS];
};

static inline bool s390_has_tail(const struct s390_capture *capture)
{
    return capture->measure >= S390_MEASURE_COUNTED;
}

static inline bool s390_block_is_svc(const struct s390_block *block)
{
    return block->count && block->insns[0].capture.measure == S390_MEASURE_CALL;
}

/* Takes as many instructions from the start of `source` as make a block; perhaps none. */
void s390_block_make(struct s390_block *block, const struct s390_source *source);

#endif

/* What a row's rule sees, and the words in which it states effects. Operands count from 0. */
#ifndef T390_ARCH_RULES_RULE_H
#define T390_ARCH_RULES_RULE_H

#include "arch/s390x/effects.h"

enum { RULE_CHUNK_SIZE = 256, RULE_CHUNKS = 4 };

/* No CPU gets this far through a string in one execution, so a rule need look no further. */
enum { RULE_SCAN_LIMIT = 0x10000 };

struct s390_rule {
    const struct s390_insn *insn;
    uint64_t address;
    const struct s390_regs *regs; /* before execution */
    const struct s390_storage *storage;
    struct s390_effects *effects; /* already holds what the roles say */

    /* Storage read so far: each read of a live process is a system call. */
    unsigned chunk_count;
    struct rule_chunk {
        uint64_t address;
        size_t size;
        uint8_t bytes[RULE_CHUNK_SIZE];
    } chunks[RULE_CHUNKS];
};

void rule_begin(struct s390_rule *rule, const struct s390_insn *insn, uint64_t address,
                const struct s390_regs *regs, const struct s390_storage *storage,
                struct s390_effects *effects);

static inline uint64_t rule_min(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

/* The register number, mask or immediate of operand `n`. */
static inline unsigned rule_field(const struct s390_rule *rule, unsigned n)
{
    return (unsigned)rule->insn->operands[n].value;
}

/* The contents of the general register that operand `n` names. */
static inline uint64_t rule_value(const struct s390_rule *rule, unsigned n)
{
    return rule->regs->gr[rule_field(rule, n)];
}

static inline uint64_t rule_address(const struct s390_rule *rule, unsigned n)
{
    return s390_operand_address(rule->insn, n, rule->address, rule->regs);
}

static inline unsigned rule_unit(const struct s390_rule *rule)
{
    return rule->insn->row->unit ? rule->insn->row->unit : 1;
}

/* The length in general register `reg`: 64 bits in the 64-bit addressing mode, else 32. */
uint64_t rule_length(const struct s390_rule *rule, unsigned reg);

/* The length in the odd register of the pair that operand `n` names. */
uint64_t rule_pair_length(const struct s390_rule *rule, unsigned n);

const struct rule_chunk *rule_read_chunk(struct s390_rule *rule, uint64_t address);

static inline const struct rule_chunk *rule_chunk_at(struct s390_rule *rule, uint64_t address)
{
    for (unsigned i = 0; i < RULE_CHUNKS && i < rule->chunk_count; i++)
        if (rule->chunks[i].address == address)
            return &rule->chunks[i];
    return rule_read_chunk(rule, address);
}

/* Reads an integer from storage; false if the instruction would fault there. */
static inline __attribute__((always_inline)) bool
rule_fetch(struct s390_rule *rule, uint64_t address, unsigned size, uint64_t *value)
{
    *value = 0;
    for (unsigned i = 0; i < size; i++) {
        uint64_t at = s390_wrap(rule->regs, address + i);
        size_t offset = at % RULE_CHUNK_SIZE;
        const struct rule_chunk *chunk = rule_chunk_at(rule, at - offset);
        if (offset >= chunk->size)
            return false;
        *value = *value << 8 | chunk->bytes[offset];
    }
    return true;
}

/* Adds to the use of a register. With no access, only finds it. */
struct s390_reg_use *rule_use(struct s390_rule *rule, unsigned reg, unsigned access, unsigned part);

/* A register that is read, but is no operand in its own right. */
void rule_use_quietly(struct s390_rule *rule, unsigned reg, unsigned part);

void rule_use_implicit(struct s390_rule *rule);

/* For a function that ignores the registers that the instruction names. */
void rule_forget_operands(struct s390_rule *rule);

/* Limits the writing of a register to some results. */
void rule_write_only_if(struct s390_rule *rule, unsigned reg, unsigned ccs);

struct s390_span *rule_span(struct s390_rule *rule, unsigned access, uint64_t address,
                            uint64_t length);

/* At most `length` bytes, at the register of operand `n`, which is moved past those used. */
struct s390_span *rule_stream(struct s390_rule *rule, unsigned access, unsigned n, uint64_t length);

/* A stream whose length is in the odd register of its pair. */
struct s390_span *rule_pair_stream(struct s390_rule *rule, unsigned access, unsigned n);

#endif

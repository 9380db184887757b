/* Decoding: bytes to a table row and operand values, and back. */
#ifndef T390_ARCH_INSN_H
#define T390_ARCH_INSN_H

#include "arch/s390x/regs.h"
#include "arch/s390x/table.h"

enum {
    S390_MAX_LENGTH = 6,
    S390_BREAKPOINT = 0x0001, /* the invalid opcode that Linux reports to a tracer as SIGTRAP */
    S390_BREAKPOINT_LENGTH = 2,
};

struct s390_operand {
    int64_t value; /* a register's number, an immediate, a displacement, or a distance in bytes */
    uint8_t base, index;
    uint16_t length; /* in bytes, from a length field */
};

/* An encoding that the table lacks has no row and no operands. */
struct s390_insn {
    const struct s390_row *row;
    uint8_t bytes[S390_MAX_LENGTH];
    uint8_t length;
    uint8_t count;
    struct s390_operand operands[S390_MAX_OPERANDS];
};

/* A way to read the program's storage. `read` returns how many leading bytes it could get. */
struct s390_storage {
    size_t (*read)(void *context, uint64_t address, void *buffer, size_t size);
    void *context;
};

extern const struct s390_storage s390_no_storage;

/* What the CPU does at one address: an instruction or, for EX and EXRL, its modified target. */
struct s390_fetched_insn {
    struct s390_insn insn; /* the one that takes effect */
    uint64_t address;      /* where `insn` lies */
    uint64_t next;         /* where execution goes on, short of a branch */
    bool is_target;        /* `insn` is the target of `execute` */
    struct s390_insn execute;
};

static inline unsigned s390_length(uint8_t first_byte)
{
    if (first_byte < 0x40)
        return 2;
    return first_byte < 0xc0 ? 4 : 6;
}

static inline enum s390_kind s390_kind(const struct s390_insn *insn)
{
    return insn->row ? (enum s390_kind)insn->row->kind : S390_KIND_PLAIN;
}

/* The instruction that lies at the PSW address. */
static inline const struct s390_insn *s390_insn_at_pc(const struct s390_fetched_insn *fetched)
{
    return fetched->is_target ? &fetched->execute : &fetched->insn;
}

/* `bytes` holds s390_length(bytes[0]) bytes. Like the CPU, it ignores unassigned fields. */
void s390_decode(const uint8_t *bytes, struct s390_insn *insn);

/* Writes the instruction with these operands into `bytes`, and returns its length. */
unsigned s390_encode(const struct s390_row *row, const struct s390_operand *operands,
                     uint8_t *bytes);

/* The address that operand `n` (from 0) of the instruction at `at` designates. */
uint64_t s390_operand_address(const struct s390_insn *insn, unsigned n, uint64_t at,
                              const struct s390_regs *regs);

/*
 * Fetches what the CPU would do next. False if there is no instruction at the PSW address. An EX
 * whose target cannot be fetched is returned as itself.
 */
bool s390_fetch(const struct s390_regs *regs, const struct s390_storage *code,
                struct s390_fetched_insn *fetched);

#endif

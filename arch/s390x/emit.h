/* An assembler for the few instructions that generated code is made of. */
#ifndef T390_ARCH_EMIT_H
#define T390_ARCH_EMIT_H

#include "arch/s390x/insn.h"

/*
 * Named by format. None of them changes the condition code. Records in the log have no alignment,
 * so none needs an aligned operand either, except those with a relative one: STAM cannot be here.
 */
// clang-format off
enum s390_rr  { OP_BR = 0x07f0 };
enum s390_rre { OP_LGR = 0xb904, OP_LLGCR = 0xb984, OP_LLGHR = 0xb985, OP_LLGTR = 0xb917,
                OP_IPM = 0xb222, OP_EAR = 0xb24f, OP_MSGR = 0xb90c, OP_DSGR = 0xb90d,
                /* These five set the condition code, as SRAG does. */
                OP_AGR = 0xb908, OP_SGR = 0xb909, OP_NGR = 0xb980, OP_OGR = 0xb981, OP_XGR = 0xb982 };
enum s390_ri  { OP_BRC = 0xa74, OP_LGHI = 0xa79 };
enum s390_ril { OP_BRCL = 0xc04, OP_LLIHF = 0xc0e, OP_IILF = 0xc09, OP_LLILF = 0xc0f, OP_LGRL = 0xc48,
                OP_STGRL = 0xc4b, OP_LARL = 0xc00, OP_EXRL = 0xc60 };
enum s390_rx  { OP_LA = 0x41, OP_STC = 0x42, OP_STH = 0x40, OP_ST = 0x50, OP_STD = 0x60,
                OP_STCM = 0xbe };
enum s390_rxy { OP_LAY = 0xe371, OP_LG = 0xe304, OP_LLGF = 0xe316, OP_LLGH = 0xe391,
                OP_LLGC = 0xe390, OP_STG = 0xe324, OP_STMG = 0xeb24, OP_SLLG = 0xeb0d,
                OP_SRLG = 0xeb0c, OP_SRAG = 0xeb0a };
enum s390_rie { OP_CRJ = 0xec76, OP_CGRJ = 0xec64, OP_CLGRJ = 0xec65, OP_CIJ = 0xec7e,
                OP_CLIJ = 0xec7f };
// clang-format on

/* Masks for the compare-and-branch instructions. */
enum {
    IF_EQUAL = 8,
    IF_LOW = 4,
    IF_HIGH = 2,
    IF_UNEQUAL = 6,
    IF_NOT_LOW = 10,
    IF_NOT_HIGH = 12,
    ALWAYS = 15
};

/* `code` needs 8 bytes to spare behind the last instruction. */
struct s390_emitter {
    uint8_t *code;
    size_t size;
    uint64_t address; /* where `code` is to run */
};

static inline uint64_t emit_here(const struct s390_emitter *out)
{
    return out->address + out->size;
}

static inline void emit(struct s390_emitter *out, uint64_t bits, unsigned length)
{
    s390_store8(out->code + out->size, bits << (64 - 8 * length));
    out->size += length;
}

static inline uint64_t emit_distance(const struct s390_emitter *out, uint64_t address)
{
    return (uint32_t)((int64_t)(address - emit_here(out)) / 2);
}

static inline void emit_rre(struct s390_emitter *out, enum s390_rre op, uint64_t r1, uint64_t r2)
{
    emit(out, (uint64_t)op << 16 | r1 << 4 | r2, 4);
}

static inline void emit_ri(struct s390_emitter *out, enum s390_ri op, uint64_t r1, uint64_t i2)
{
    emit(out, (uint64_t)op >> 4 << 24 | r1 << 20 | (op & 15U) << 16 | (uint16_t)i2, 4);
}

static inline void emit_ril(struct s390_emitter *out, enum s390_ril op, uint64_t r1, uint64_t i2)
{
    emit(out, (uint64_t)op >> 4 << 40 | r1 << 36 | (uint64_t)(op & 15U) << 32 | (uint32_t)i2, 6);
}

static inline void emit_relative(struct s390_emitter *out, enum s390_ril op, uint64_t r1,
                                 uint64_t address)
{
    emit_ril(out, op, r1, emit_distance(out, address));
}

/* For STCM, `x2` is the mask. */
static inline void emit_rx(struct s390_emitter *out, enum s390_rx op, uint64_t r1, uint64_t d2,
                           uint64_t x2, uint64_t b2)
{
    emit(out, (uint64_t)op << 24 | r1 << 20 | x2 << 16 | b2 << 12 | d2, 4);
}

/* For STMG and the shifts, `x2` is the second register. */
static inline void emit_rxy(struct s390_emitter *out, enum s390_rxy op, uint64_t r1, uint64_t d2,
                            uint64_t x2, uint64_t b2)
{
    emit(out,
         (uint64_t)op >> 8 << 40 | r1 << 36 | x2 << 32 | b2 << 28 | (d2 & 0xfff) << 16 |
             (d2 >> 12 & 0xff) << 8 | (op & 0xffU),
         6);
}

/* With CIJ and CLIJ, `r2` is an immediate. */
static inline void emit_compare_jump(struct s390_emitter *out, enum s390_rie op, uint64_t r1,
                                     uint64_t r2, uint64_t mask, uint64_t address)
{
    uint64_t fields = op == OP_CIJ || op == OP_CLIJ ? mask << 32 | r2 << 8 : r2 << 32 | mask << 12;
    emit(out,
         (uint64_t)op >> 8 << 40 | r1 << 36 | fields |
             (emit_distance(out, address) & 0xffff) << 16 | (op & 0xffU),
         6);
}

/* Points the short relative branch at offset `from` to what is emitted next. */
static inline void emit_landing(struct s390_emitter *out, size_t from)
{
    s390_store(out->code + from + 2, 2, (out->size - from) / 2);
}

static inline void emit_mvc(struct s390_emitter *out, uint64_t d1, uint64_t length, uint64_t b1,
                            uint64_t d2, uint64_t b2)
{
    emit(out, UINT64_C(0xd2) << 40 | (length - 1) << 32 | b1 << 28 | d1 << 16 | b2 << 12 | d2, 6);
}

static inline void emit_vst(struct s390_emitter *out, uint64_t v1, uint64_t d2, uint64_t b2)
{
    emit(out, UINT64_C(0xe7) << 40 | (v1 & 15) << 36 | b2 << 28 | d2 << 16 | v1 >> 4 << 11 | 0x0e,
         6);
}

static inline void emit_stfpc(struct s390_emitter *out, uint64_t d2, uint64_t b2)
{
    emit(out, UINT64_C(0xb29c) << 16 | b2 << 12 | d2, 4);
}

static inline void emit_constant(struct s390_emitter *out, uint64_t r1, uint64_t value)
{
    if (value >> 32)
        emit_ril(out, OP_LLIHF, r1, value >> 32);
    emit_ril(out, value >> 32 ? OP_IILF : OP_LLILF, r1, value);
}

static inline void emit_bytes(struct s390_emitter *out, const uint8_t *bytes, unsigned length)
{
    memcpy(out->code + out->size, bytes, S390_MAX_LENGTH);
    out->size += length;
}

#endif

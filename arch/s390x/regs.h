/* The registers of one thread, and the PSW fields that a user process can see. */
#ifndef T390_ARCH_REGS_H
#define T390_ARCH_REGS_H

#include <endian.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* One number for every register: the first of its class plus the architected number. */
enum s390_reg {
    S390_GR = 0,
    S390_AR = 16,
    S390_FR = 32,
    S390_VR = 48,
    S390_FPC = 80,
    S390_REG_COUNT = 81,
};

enum { S390_REG_MAX_SIZE = 16, S390_PAGE_SIZE = 4096 };

/* Floating-point register n is the left half of vector register n. */
struct s390_regs {
    uint64_t mask; /* the PSW's first doubleword */
    uint64_t pc;
    uint64_t gr[16];
    uint32_t ar[16];
    uint32_t fpc;
    uint8_t vr[32][16]; /* in storage order */
};

static inline unsigned s390_cc(const struct s390_regs *regs)
{
    return (unsigned)(regs->mask >> 44) & 3;
}

static inline void s390_set_cc(struct s390_regs *regs, unsigned cc)
{
    regs->mask = (regs->mask & ~(UINT64_C(3) << 44)) | (uint64_t)cc << 44;
}

/* A condition code as the bit that selects it in a branch mask. */
static inline unsigned s390_cc_bit(unsigned cc)
{
    return 8U >> cc;
}

/* One of the condition codes that a mask selects, which must not be 0. */
static inline unsigned s390_cc_among(unsigned mask)
{
    return 3U - (unsigned)__builtin_ctz(mask);
}

/* Bits `start` to `end` of a doubleword, counted from the left, and wrapping round. */
static inline uint64_t s390_bit_range(unsigned start, unsigned end)
{
    uint64_t from = UINT64_MAX >> start;
    uint64_t to = UINT64_MAX << (63 - end);
    return start <= end ? from & to : from | to;
}

/* 24, 31 or 64. */
static inline unsigned s390_amode(const struct s390_regs *regs)
{
    if (regs->mask >> 32 & 1)
        return 64;
    return regs->mask >> 31 & 1 ? 31 : 24;
}

/* `address` as the current addressing mode sees it. */
static inline uint64_t s390_wrap(const struct s390_regs *regs, uint64_t address)
{
    return address & (UINT64_MAX >> (64 - s390_amode(regs)));
}

void s390_set_amode(struct s390_regs *regs, unsigned amode);

/* The address-space mode: 'P'rimary, 'A'ccess-register, 'S'econdary or 'H'ome. */
char s390_space_mode(const struct s390_regs *regs);

static inline size_t s390_reg_size(unsigned reg)
{
    if (reg == S390_FPC || (reg >= S390_AR && reg < S390_FR))
        return 4;
    return reg >= S390_VR ? 16 : 8;
}

/* "r0", "a0", "f0", "v0" or "fpc". */
const char *s390_reg_name(unsigned reg);

/* Copies a register out in storage order, and returns its size. */
size_t s390_reg_get(const struct s390_regs *regs, unsigned reg, uint8_t *value);

void s390_reg_set(struct s390_regs *regs, unsigned reg, const uint8_t *value);

bool s390_reg_differs(const struct s390_regs *a, const struct s390_regs *b, unsigned reg);

/* Big-endian integers of up to 8 bytes, on a host of either byte order. */
static inline uint64_t s390_load(const uint8_t *bytes, size_t size)
{
    uint64_t value = 0;
    for (size_t i = 0; i < size; i++)
        value = value << 8 | bytes[i];
    return value;
}

static inline void s390_store(uint8_t *bytes, size_t size, uint64_t value)
{
    for (size_t i = size; i-- > 0; value >>= 8)
        bytes[i] = (uint8_t)value;
}

static inline uint32_t s390_load4(const uint8_t *bytes)
{
    uint32_t value;
    memcpy(&value, bytes, sizeof value);
    return be32toh(value);
}

static inline uint64_t s390_load8(const uint8_t *bytes)
{
    uint64_t value;
    memcpy(&value, bytes, sizeof value);
    return be64toh(value);
}

static inline void s390_store8(uint8_t *bytes, uint64_t value)
{
    value = htobe64(value);
    memcpy(bytes, &value, sizeof value);
}

/* The low `bits` bits of `value` as a signed number. */
static inline int64_t s390_sign_extend(uint64_t value, unsigned bits)
{
    return (int64_t)(value << (64 - bits)) >> (64 - bits);
}

#endif

/*
 * Capturing an instruction whose storage depends on its registers or its data, such as MVCL, TRT,
 * ED or KM. Translated code cannot apply the row's rule. So it copies regions of storage that are
 * sure to contain all that the instruction uses, and whoever reads the record applies the rule to
 * those.
 *
 * The record has an address and a length for each region. Its tail has each region as it was before
 * the instruction, followed by the same as it is afterwards if it may be written.
 */
#ifndef T390_ARCH_REGIONS_H
#define T390_ARCH_REGIONS_H

#include "arch/s390x/effects.h"

enum {
    S390_MAX_REGIONS = 4,
    S390_REGION_LENGTH = 8, /* in the record, the address comes first, and two bytes of length */
    S390_REGION_HEADER = 10,
    S390_REGIONS_TAIL = 16384, /* an execution that needs more is stepped */
};

enum s390_region_start {
    S390_AT_OPERAND,  /* the operand's address */
    S390_TO_OPERAND,  /* the region ends with the byte at the operand's address */
    S390_AT_REGISTER, /* the address in the register that the operand names */
    S390_AT_R1,
};

struct s390_region {
    uint8_t access; /* 0 ends the list */
    uint8_t start, operand;
    /* The length is the least of those in these operands' pairs; else `size`; else the L field. */
    uint8_t pairs;
    uint16_t size;
    /* Only some of it may be used. So that the copy cannot fault, it must lie within one page. */
    bool is_bound;
};

struct s390_regions {
    void (*rule)(struct s390_rule *);
    struct s390_region list[S390_MAX_REGIONS];
    uint8_t first_function, last_function; /* if not 0, other codes in register 0 are stepped */
};

/* NULL for an instruction that is not captured in this way. */
const struct s390_regions *s390_regions_of(const struct s390_row *row);

static inline unsigned s390_region_count(const struct s390_regions *regions)
{
    unsigned count = 0;
    while (count < S390_MAX_REGIONS && regions->list[count].access)
        count++;
    return count;
}

#endif

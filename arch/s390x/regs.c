#include "arch/s390x/regs.h"

void s390_set_amode(struct s390_regs *regs, unsigned amode)
{
    regs->mask &= ~(UINT64_C(3) << 31);
    if (amode != 24)
        regs->mask |= (amode == 64 ? UINT64_C(3) : UINT64_C(1)) << 31;
}

char s390_space_mode(const struct s390_regs *regs)
{
    return "PASH"[regs->mask >> 46 & 3];
}

#define TEN(p) p "0", p "1", p "2", p "3", p "4", p "5", p "6", p "7", p "8", p "9"
#define SIXTEEN(p) TEN(p), p "10", p "11", p "12", p "13", p "14", p "15"

const char *s390_reg_name(unsigned reg)
{
    static const char names[S390_REG_COUNT][4] = {
        SIXTEEN("r"), SIXTEEN("a"), SIXTEEN("f"), TEN("v"), TEN("v1"),
        TEN("v2"),    "v30",        "v31",        "fpc",
    };
    return names[reg];
}

size_t s390_reg_get(const struct s390_regs *regs, unsigned reg, uint8_t *value)
{
    size_t size = s390_reg_size(reg);
    if (reg < S390_AR)
        s390_store8(value, regs->gr[reg]);
    else if (reg < S390_FR)
        s390_store(value, size, regs->ar[reg - S390_AR]);
    else if (reg == S390_FPC)
        s390_store(value, size, regs->fpc);
    else
        memcpy(value, regs->vr[reg - (reg < S390_VR ? S390_FR : S390_VR)], size);
    return size;
}

void s390_reg_set(struct s390_regs *regs, unsigned reg, const uint8_t *value)
{
    if (reg < S390_AR)
        regs->gr[reg] = s390_load8(value);
    else if (reg < S390_FR)
        regs->ar[reg - S390_AR] = s390_load4(value);
    else if (reg == S390_FPC)
        regs->fpc = s390_load4(value);
    else
        memcpy(regs->vr[reg - (reg < S390_VR ? S390_FR : S390_VR)], value, s390_reg_size(reg));
}

bool s390_reg_differs(const struct s390_regs *a, const struct s390_regs *b, unsigned reg)
{
    if (reg < S390_AR)
        return a->gr[reg] != b->gr[reg];
    if (reg < S390_FR)
        return a->ar[reg - S390_AR] != b->ar[reg - S390_AR];
    if (reg == S390_FPC)
        return a->fpc != b->fpc;
    unsigned number = reg - (reg < S390_VR ? S390_FR : S390_VR);
    return memcmp(a->vr[number], b->vr[number], s390_reg_size(reg)) != 0;
}

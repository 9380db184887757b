/* The vocabulary in which rows are written, and the rows themselves. */
#include "arch/s390x/table.h"

#include "arch/s390x/rules/rules.h"

// clang-format off
#define NO_FIELD           {.kind = S390_FIELD_NONE}
#define BITS(at, n)        {.kind = S390_FIELD_BITS, .position = (at), .width = (n)}
#define AT(at)             BITS(at, 4)
#define BD(at)             {.kind = S390_FIELD_BD, .base = (at)}
#define BD_LONG            {.kind = S390_FIELD_BD, .base = 16, .is_long = true}
#define XBD                {.kind = S390_FIELD_XBD, .position = 12, .width = 4, .base = 16}
#define XBD_LONG           {.kind = S390_FIELD_XBD, .position = 12, .width = 4, .base = 16, .is_long = true}
#define VBD                {.kind = S390_FIELD_VBD, .position = 12, .width = 4, .base = 16}
#define RBD                {.kind = S390_FIELD_RBD, .position = 8, .width = 4, .base = 16}
#define LBD(at, n, b)      {.kind = S390_FIELD_LBD, .position = (at), .width = (n), .base = (b)}

static const struct s390_field formats[][S390_MAX_OPERANDS] = {
#define FORMAT(name, ...) {__VA_ARGS__},
#include "arch/s390x/formats.def"
};

/* Roles. An access is R, W or RW; a part is LOW, HIGH, WHOLE or ADDR. */
#define NAMED(c)             {.class = S390_CLASS_##c}
#define OPTIONAL(c)          {.class = S390_CLASS_##c, .optional = true}
#define ROLE(c, a, e, n)     {.class = S390_CLASS_##c, .access = S390_##a, .extent = S390_##e, .size = (n)}
#define TWO(c, part, a, b)   {.class = S390_CLASS_##c, .access = S390_##a, .partner = S390_##b, .extent = S390_PAIR, .size = S390_##part}

#define NONE                 NAMED(NONE)
#define G32(a)               ROLE(GR, a, ONE, S390_LOW)
#define GHI(a)               ROLE(GR, a, ONE, S390_HIGH)
#define G64(a)               ROLE(GR, a, ONE, S390_WHOLE)
#define GAD(a)               ROLE(GR, a, ONE, S390_ADDR)
#define UNLESS_0(part, a)    ROLE(GR, a, UNLESS_0, S390_##part)
#define PAIR(part, even, odd) TWO(GR, part, even, odd)
#define INCREMENT(part)      TWO(GR, part, R, R)
#define GRANGE(part, a)      ROLE(GR, a, RANGE, S390_##part)
#define AR(a)                ROLE(AR, a, ONE, S390_WHOLE)
#define ARANGE(a)            ROLE(AR, a, RANGE, S390_WHOLE)
#define F32(a)               ROLE(FR, a, ONE, S390_HIGH)
#define F64(a)               ROLE(FR, a, ONE, S390_WHOLE)
#define FPAIR(a, b)          TWO(FR, WHOLE, a, b)
#define VR(a)                ROLE(VR, a, ONE, S390_WHOLE)
#define VRANGE(a)            ROLE(VR, a, RANGE, S390_WHOLE)
#define GR_NAME              NAMED(GR)
#define OPT_GR_NAME          OPTIONAL(GR)
#define AR_NAME              NAMED(AR)
#define VR_NAME              NAMED(VR)
#define CR_NAME              NAMED(CR)
#define UNSIGNED             NAMED(UNSIGNED)
#define SIGNED               NAMED(SIGNED)
#define MASK                 NAMED(UNSIGNED)
#define OPT_MASK             OPTIONAL(UNSIGNED)
#define CC_MASK              NAMED(CC_MASK)
#define CS_MASK              NAMED(CS_MASK)
#define OPT_CS_MASK          OPTIONAL(CS_MASK)
#define ADDRESS              NAMED(ADDRESS)
#define RELATIVE             NAMED(RELATIVE)
#define TO_REGISTER(part)    UNLESS_0(part, R)
#define TO_ADDRESS           ADDRESS
#define TO_RELATIVE          RELATIVE
#define MEM(a, n)            ROLE(ADDRESS, a, ONE, n)
#define MEM_RELATIVE(a, n)   ROLE(RELATIVE, a, ONE, n)
#define MEM_L(a)             ROLE(ADDRESS, a, BY_L, 0)
#define MEM_EACH(a, n)       ROLE(ADDRESS, a, BY_RANGE, n)
#define MEM_MASKED(a)        ROLE(ADDRESS, a, BY_MASK, 0)
#define MEM_ELEMENT(a)       ROLE(ADDRESS, a, BY_ELEMENT, 0)
#define MEM_TO_BOUNDARY(a)   ROLE(ADDRESS, a, BY_BOUNDARY, 0)
#define MEM_BY_REGISTER(a)   ROLE(ADDRESS, a, BY_REGISTER, 0)
#define MEM_BY_IMMEDIATE(a)  ROLE(ADDRESS, a, BY_IMMEDIATE, 0)

/* What may follow the roles. */
#define SETS_CC              .sets_cc = true
#define CC_BY(rule)          SETS_CC, .cc_rule = S390_CC_##rule
#define USES_CC              .uses_cc = true
#define IF_CC                .uses_cc = true, .conditional = true
#define USES_R0              .implicit = 1
#define USES_R1              .implicit = 2
#define USES_R0_R1           .implicit = 3
#define IEEE                 .ieee = true
#define TRAPS                .traps = true
#define FPC(a)               .fpc = S390_##a
#define KIND(k)              .kind = S390_KIND_##k
#define BRANCH(b)            KIND(BRANCH), .branch = S390_BRANCH_##b
#define RULE(name)           .rule = s390_rule_##name
#define UNIT(n)              .unit = (n)
#define SPECIAL              .is_special = true
#define RESTRICTED           .is_restricted = true
#define LEFTWARD             .leftward = true
#define FLOW(how)            .flow = S390_FLOW_##how
#define DOES(op)             .operation = S390_DOES_##op
#define DOES_SIGNED(op)      DOES(op), .extends_sign = true
#define FROM_BYTES(n)        .source_size = (n)
#define ON_BITS(first, n)    .first_bit = (first), .bit_count = (n)
#define ON_SELECTED_BITS     .selects_bits = true
#define ZEROES_REST          .zeroes_rest = true
#define ALIAS(pattern)       .alias = (pattern)

/* Parts of alias patterns; the arguments are operand numbers. */
#define CONDITIONS           "1=o,h,nle,l,nhe,lh,ne,e,nlh,he,nl,le,nh,no"
#define CONDITION(m)         "*{" #m ":" CONDITIONS "}"
#define COMPARISON(m)        "*{" #m ":2=h,4=l,6=ne,8=e,a=nl,c=nh}"
#define BHF(m)               "*{" #m ":b,h,f}"
#define HFG(m)               "*{" #m ":1=h,f,g}"
#define BHFG(m)              "*{" #m ":b,h,f,g}"
#define BHFGQ(m)             "*{" #m ":b,h,f,g,q}"
#define SINGLE(m)            "{" #m "&8:v,8=w}"
#define FLOAT(name, f, s)    "{" #s ":v,8=w}" name "{" #f ":2=s,d}b|{" #s ":8=w}" name "{" #f ":4=x}b"
#define FLOAT_COMPARE(how)   "{5:v,4=v,8=w,c=w}f{5:c,4=k,8=c,c=k}" how "{4:2=s,d}b{6:,s}|" \
                             "wf{5:8=c,c=k}" how "{4:4=x}b{6:,s}"

#define LIST(...) __VA_ARGS__
#define ROW(code, name, machine, form, operands, ...) \
    {.opcode = (code), .mnemonic = (name), .level = S390_##machine, \
     .format = S390_FORMAT_##form, .roles = {LIST operands}, __VA_ARGS__},
// clang-format on

const struct s390_row s390_rows[] = {
#include "arch/s390x/table/arithmetic.def"
#include "arch/s390x/table/assist.def"
#include "arch/s390x/table/bfp.def"
#include "arch/s390x/table/branch.def"
#include "arch/s390x/table/decimal.def"
#include "arch/s390x/table/dfp.def"
#include "arch/s390x/table/float.def"
#include "arch/s390x/table/load.def"
#include "arch/s390x/table/logical.def"
#include "arch/s390x/table/privileged.def"
#include "arch/s390x/table/state.def"
#include "arch/s390x/table/string.def"
#include "arch/s390x/table/vector.def"
#include "arch/s390x/table/vector_float.def"
};

const size_t s390_row_count = sizeof s390_rows / sizeof s390_rows[0];

/* Row number plus one. Filled before main, and constant from then on. */
static uint16_t by_opcode[0x10000];

__attribute__((constructor)) static void index_rows(void)
{
    for (size_t i = 0; i < s390_row_count; i++)
        by_opcode[s390_rows[i].opcode] = (uint16_t)(i + 1);
}

const struct s390_field *s390_fields(const struct s390_row *row)
{
    return formats[row->format];
}

const struct s390_row *s390_row_for(unsigned opcode)
{
    return by_opcode[opcode] ? &s390_rows[by_opcode[opcode] - 1] : NULL;
}

const char *s390_level_name(enum s390_level level)
{
    static const char *const names[] = {"z900", "z990", "z9",  "z10", "z196", "zEC12",
                                        "z13",  "z14",  "z15", "z16", "z17"};
    return names[level];
}

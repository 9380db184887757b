#include "arch/s390x/requirements.h"

#define ROWS(table) (sizeof(table) / sizeof((table)[0]))

bool s390_is_among(const struct s390_row *row, const char *mnemonics)
{
    size_t length = strlen(row->mnemonic);
    for (const char *at = mnemonics; (at = strstr(at, row->mnemonic)); at++)
        if ((at == mnemonics || at[-1] == ' ') && (!at[length] || at[length] == ' '))
            return true;
    return false;
}

/* An entry with no list is for the rest of its level's general, or vector, instructions. */
static const struct {
    enum s390_level level;
    bool is_vector;
    struct s390_facility facility;
    const char *mnemonics;
} facilities[] = {
    // clang-format off
    {S390_ZEC12, false, {73, "transactional-execution facility"}, "tbegin tend tabort etnd ntstg"},
    {S390_ZEC12, false, {50, "constrained-transactional-execution facility"}, "tbeginc"},
    {S390_ZEC12, false, {48, "DFP zoned-conversion facility"}, "cdzt cxzt czdt czxt"},
    {S390_ZEC12, false, {49, "execution-hint facility"}, "bpp bprp niai"},
    {S390_ZEC12, false, {49, "load-and-trap facility"}, "lat lgat lfhat llgfat llgtat"},
    {S390_ZEC12, false, {49, "processor-assist facility"}, "ppa"},
    {S390_ZEC12, false, {49, "miscellaneous-instruction-extensions facility 1"}, NULL},
    {S390_Z13,   false, {57, "message-security-assist extension 5"}, "prno"},
    {S390_Z13,   false, {80, "DFP packed-conversion facility"}, "cdpt cxpt cpdt cpxt"},
    {S390_Z13,   false, {53, "load-and-zero-rightmost-byte facility"}, "lzrf lzrg llzrgf"},
    {S390_Z13,   false, {129, "vector facility"}, "lcbb"},
    {S390_Z13,   false, {53, "load/store-on-condition facility 2"}, NULL},
    {S390_Z13,   true,  {129, "vector facility"}, NULL},
    {S390_Z14,   false, {146, "message-security-assist extension 8"}, "kma"},
    {S390_Z14,   false, {133, "guarded-storage facility"}, "lgg llgfsg lgsc stgsc"},
    {S390_Z14,   false, {58, "miscellaneous-instruction-extensions facility 2"}, NULL},
    {S390_Z14,   true,  {135, "vector-enhancements facility 1"}, "vnx vnn voc vbperm vmsl vfmin vfmax vfnma vfnms"},
    {S390_Z14,   true,  {134, "vector-packed-decimal facility"}, NULL},
    {S390_Z15,   false, {155, "message-security-assist extension 9"}, "kdsa"},
    {S390_Z15,   false, {151, "DEFLATE-conversion facility"}, "dfltcc"},
    {S390_Z15,   false, {150, "enhanced-sort facility"}, "sortl"},
    {S390_Z15,   false, {61, "miscellaneous-instruction-extensions facility 3"}, NULL},
    {S390_Z15,   true,  {148, "vector-enhancements facility 2"}, NULL},
    {S390_Z16,   false, {165, "neural-network-processing-assist facility"}, "nnpa"},
    {S390_Z16,   true,  {165, "neural-network-processing-assist facility"}, "vcnf vcfn vclfnh vclfnl vcrnf"},
    {S390_Z16,   true,  {192, "vector-packed-decimal-enhancement facility 2"}, NULL},
    {S390_Z17,   false, {201, "concurrent-functions facility"}, "cal calg calgf pfcr"},
    {S390_Z17,   false, {84, "miscellaneous-instruction-extensions facility 4"}, NULL},
    {S390_Z17,   true,  {199, "vector-packed-decimal-enhancement facility 3"}, "vcvbq vcvdq vtz"},
    {S390_Z17,   true,  {198, "vector-enhancements facility 3"}, NULL},
    // clang-format on
};

const struct s390_facility *s390_required_facility(const struct s390_row *row)
{
    bool is_vector = row->mnemonic[0] == 'v' || row->mnemonic[0] == 'w';
    for (size_t i = 0; row->kind != S390_KIND_PRIVILEGED && i < ROWS(facilities); i++)
        if (facilities[i].level == row->level && facilities[i].is_vector == is_vector &&
            (!facilities[i].mnemonics || s390_is_among(row, facilities[i].mnemonics)))
            return &facilities[i].facility;
    return NULL;
}

unsigned s390_required_boundary(const struct s390_insn *insn, unsigned n)
{
    static const struct {
        unsigned boundary;
        const char *mnemonics;
    } boundaries[] = {
        {2, "ex"},
        {4, "cs csy laa laal lan lao lax lpd lam lamy stam stamy llgfsg"},
        {8, "csg cds cdsy laag laalg lang laog laxg lpdg ntstg stfle lgg"},
        {16, "cdsg lpq stpq"},
    };
    const struct s390_role *role = &insn->row->roles[n];
    if (role->class == S390_CLASS_RELATIVE && role->access && role->size)
        return role->size;
    for (size_t i = 0; role->class == S390_CLASS_ADDRESS && i < ROWS(boundaries); i++)
        if (s390_is_among(insn->row, boundaries[i].mnemonics))
            return boundaries[i].boundary;
    return 1;
}

/* A branch on index takes an odd register by itself. */
bool s390_is_bad_pair(const struct s390_insn *insn, unsigned n)
{
    const struct s390_role *role = &insn->row->roles[n];
    return role->extent == S390_PAIR && insn->row->kind != S390_KIND_BRANCH &&
           insn->operands[n].value & (role->class == S390_CLASS_FR ? 2 : 1);
}

#include "arch/s390x/operand_type.h"

#include "arch/s390x/requirements.h"

enum { VECTOR_SIZE = 16, SINGLE_ELEMENT = 8 };

static const struct s390_operand_type none;

static struct s390_operand_type scalar(enum s390_number_format format, unsigned size)
{
    return (struct s390_operand_type){(uint8_t)format, (uint8_t)size, 1, (uint8_t)size, false};
}

static struct s390_operand_type lanes(enum s390_number_format format, unsigned size)
{
    if (!size || size > VECTOR_SIZE)
        return none;
    struct s390_operand_type type = scalar(format, size);
    type.count = (uint8_t)(VECTOR_SIZE / size);
    return type;
}

static bool has_class(const struct s390_insn *insn, enum s390_class class)
{
    for (unsigned n = 0; n < insn->count; n++)
        if (insn->row->roles[n].class == class)
            return true;
    return false;
}

static struct s390_operand_type packed_storage(const struct s390_insn *insn, unsigned n)
{
    const struct s390_role *role = &insn->row->roles[n];
    unsigned size = role->extent == S390_BY_L ? insn->operands[n].length : role->size;
    return size <= VECTOR_SIZE ? scalar(S390_PACKED, size) : none;
}

static struct s390_operand_type decimal_type(const struct s390_insn *insn, unsigned n)
{
    const struct s390_row *row = insn->row;
    if (s390_is_among(row, "ap sp mp zap cp srp tp cvb cvby cvbg cvd cvdy cvdg") ||
        s390_is_among(row, n ? "dp unpk unpka unpku" : "pack pka pku"))
        return packed_storage(insn, n);
    return none;
}

/* Binary ones end in B or BR, decimal ones in T or TR, and either may have an A behind that. */
static enum s390_number_format float_format(const struct s390_row *row, unsigned n)
{
    const char *last = row->mnemonic + strlen(row->mnemonic) - 1;
    if (s390_is_among(row, "thder thdr tbedr tbdr"))
        return (row->mnemonic[1] == 'h') == (n == 0) ? S390_HFP : S390_BFP;
    last -= *last == 'a';
    last -= *last == 'r';
    return *last == 'b' ? S390_BFP : (*last == 't' ? S390_DFP : S390_HFP);
}

static struct s390_operand_type float_type(const struct s390_insn *insn, unsigned n)
{
    const struct s390_row *row = insn->row;
    const struct s390_role *role = &row->roles[n];
    bool is_move = s390_is_among(row, "le ley ler ld ldy ldr lxr ste stey std stdy lde lder lzer "
                                      "lzdr lzxr lpdfr lndfr lcdfr cpsdr");
    bool is_signed_packed =
        s390_is_among(row, "cdpt cxpt cpdt cpxt") && insn->operands[2].value & 8;
    unsigned size = role->extent == S390_PAIR ? 16 : (role->size == S390_HIGH ? 4 : 8);
    if (role->class == S390_CLASS_ADDRESS && role->extent == S390_BY_L)
        return is_signed_packed ? packed_storage(insn, n) : none;
    if (s390_is_among(row, "ldgr lgdr")) /* compilers keep general registers there */
        return none;
    if (role->class == S390_CLASS_ADDRESS)
        size = role->size;
    else if (s390_is_among(row, "lde lder")) /* they load any short number, and add zeros */
        size = 4;
    struct s390_operand_type type = scalar(is_move ? S390_BFP : float_format(row, n), size);
    type.is_assumed = is_move;
    return type;
}

/* The value of the first mask, if `skipped` is 0, or of a later one. */
static unsigned mask(const struct s390_insn *insn, unsigned skipped)
{
    for (unsigned n = 0; n < insn->count; n++)
        if (insn->row->roles[n].class == S390_CLASS_UNSIGNED &&
            s390_fields(insn->row)[n].width == 4 && skipped-- == 0)
            return (unsigned)insn->operands[n].value;
    return 0;
}

static struct s390_operand_type vector_float_type(const struct s390_insn *insn, unsigned n)
{
    const struct s390_row *row = insn->row;
    bool is_swapped = s390_is_among(row, "vfma vfms vfnma vfnms");
    bool is_single = row->mnemonic[0] == 'w' || mask(insn, !is_swapped) & SINGLE_ELEMENT;
    unsigned size = 1U << mask(insn, is_swapped);
    unsigned stride = s390_is_among(row, "vfll") ? 2 * size : size;
    enum s390_number_format format = S390_BFP;
    if (s390_is_among(row, n ? "vcfps" : "vcsfp vfce vfch vfche vftci"))
        format = S390_SIGNED_INTEGER;
    if (s390_is_among(row, n ? "vcfpl" : "vclfp"))
        format = S390_UNSIGNED_INTEGER;
    if (!n)
        size = s390_is_among(row, "vflr") ? size / 2 : stride;
    if (size < 4 || stride > VECTOR_SIZE)
        return none;
    struct s390_operand_type type = lanes(format, stride);
    type.size = (uint8_t)size;
    type.count = is_single ? 1 : type.count;
    return type;
}

/* In bytes; 0 if the instruction does not divide the register. */
static unsigned element_size(const struct s390_insn *insn, unsigned n)
{
    static const struct {
        unsigned size;
        const char *mnemonics;
    } fixed[] = {{1, "vleb vsteb vleib"},
                 {2, "vleh vsteh vleih vlebrh vstebrh"},
                 {4, "vlef vstef vleif vlebrf vstebrf vgef vscef"},
                 {8, "vleg vsteg vleig vlebrg vstebrg vgeg vsceg vlvgp"}};
    const struct s390_row *row = insn->row;
    for (size_t i = 0; i < sizeof fixed / sizeof *fixed; i++)
        if (s390_is_among(row, fixed[i].mnemonics))
            return fixed[i].size;
    if (!row->alias || s390_is_among(row, "vgbm vmsl vstrs vgem vschp"))
        return 0;
    unsigned size = mask(insn, 0) == 6 ? 4 : 1U << mask(insn, 0); /* 6: a word on the left */
    if (s390_is_among(row, "vmae vmale vmao vmalo vgfma"))
        return n == 0 || n == 3 ? 2 * size : size;
    if (n)
        return size;
    if (s390_is_among(row, "vme vmle vmo vmlo vgfm vuph vuplh vupl vupll"))
        return 2 * size;
    if (s390_is_among(row, "vpk vpks vpkls"))
        return size / 2;
    if (s390_is_among(row, "vfae vstrc") && mask(insn, 1) & 4) /* a mask, in place of an index */
        return size;
    if (s390_is_among(row, "vsumg vseg vfee vfene vfae vstrc"))
        return 8;
    return s390_is_among(row, "vsum") ? 4 : (s390_is_among(row, "vsumq") ? 16 : size);
}

static struct s390_operand_type vector_type(const struct s390_insn *insn, unsigned n)
{
    static const char logical[] =
        "vavgl vmnl vmxl vmlh vmle vmlo vmalh vmale vmalo vchl vecl vpkls vuplh vupll vdl vrl vacc "
        "vaccc vscbi vsbcbi vsum vsumg vsumq vgfm vgfma vesl veslv vesrl vesrlv verll verllv verim "
        "vgm vpopct vclz vctz vfee vfene vfae vstrc vistr";
    static const char moves[] = /* their elements may just as well be floating point */
        "vlef vleg vstef vsteg vlebrf vlebrg vstebrf vstebrg vlrep vllez vlbrrep vllebrz vlbr "
        "vstbr vler vster vgef vgeg vscef vsceg vlgv vlvg vlvgp vrep vmrl vmrh vblend";
    const struct s390_row *row = insn->row;
    if (s390_is_among(row, "vap vsp vmp vmsp vdp vrp vsdp vsrp vpsop vlip vcvd vcvdg vcvb vcvbg "
                           "vtp vcp vpkz vupkz") ||
        (n < 2 && s390_is_among(row, "vsrpr")) ||
        s390_is_among(row, n ? "vcvbq vclzdp vupkzh vupkzl" : "vcvdq vpkzr vcsph"))
        return scalar(S390_PACKED, VECTOR_SIZE);
    if (row->alias && (row->ieee || s390_is_among(row, "vfpso vftci")))
        return vector_float_type(insn, n);
    struct s390_operand_type type =
        lanes(s390_is_among(row, logical) ? S390_UNSIGNED_INTEGER : S390_SIGNED_INTEGER,
              element_size(insn, n));
    type.is_assumed = type.size >= 4 && s390_is_among(row, moves);
    return type;
}

struct s390_operand_type s390_operand_type(const struct s390_insn *insn, unsigned n)
{
    const struct s390_role *role = &insn->row->roles[n];
    bool is_storage = role->class == S390_CLASS_ADDRESS;
    if (!role->access)
        return none;
    if (role->class == S390_CLASS_VR)
        return vector_type(insn, n);
    if (role->class == S390_CLASS_FR || (is_storage && has_class(insn, S390_CLASS_FR)))
        return float_type(insn, n);
    return is_storage ? decimal_type(insn, n) : none;
}

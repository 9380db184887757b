#include "arch/s390x/syntax.h"

#include <capstone/capstone.h>
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#if CS_API_MAJOR >= 6
#define CAPSTONE_ARCH CS_ARCH_SYSTEMZ
#else
#define CAPSTONE_ARCH CS_ARCH_SYSZ
#endif

/* Six operands of the widest kinds fit in s390_text, so a pen needs no bound. */
struct pen {
    char *at;
    bool hlasm;
};

static void put(struct pen *pen, const char *text)
{
    pen->at = stpcpy(pen->at, text);
}

static void put_digits(struct pen *pen, uint64_t value, unsigned radix)
{
    char digits[21];
    char *first = digits + sizeof digits - 1;
    *first = '\0';
    do
        *--first = (pen->hlasm ? "0123456789ABCDEF" : "0123456789abcdef")[value % radix];
    while (value /= radix);
    put(pen, first);
}

static void put_number(struct pen *pen, int64_t value)
{
    if (value < 0)
        put(pen, "-");
    put_digits(pen, (uint64_t)llabs(value), pen->hlasm ? 16 : 10);
}

static void put_register(struct pen *pen, const char *prefix, int64_t number)
{
    if (!pen->hlasm)
        put(pen, prefix);
    put_number(pen, number);
}

static void put_storage(struct pen *pen, const struct s390_operand *operand,
                        enum s390_field_kind kind)
{
    bool has_first = kind == S390_FIELD_LBD || kind == S390_FIELD_RBD || operand->index;
    put_number(pen, operand->value);
    if (!has_first && !operand->base)
        return;
    put(pen, "(");
    if (kind == S390_FIELD_LBD)
        put_number(pen, operand->length);
    else if (has_first)
        put_register(pen, kind == S390_FIELD_VBD ? "%v" : "%r", operand->index);
    if (has_first)
        put(pen, ",");
    put_register(pen, "%r", operand->base);
    put(pen, ")");
}

static void put_relative(struct pen *pen, int64_t distance, uint64_t address)
{
    if (pen->hlasm) {
        put(pen, distance < 0 ? "*" : "*+");
        put_number(pen, distance);
    } else {
        put(pen, "0x");
        put_digits(pen, address + (uint64_t)distance, 16);
    }
}

static void from_table(const struct s390_insn *insn, uint64_t address,
                       const struct s390_disassembler *self, struct s390_text *text)
{
    static const char *const prefixes[] = {
        [S390_CLASS_GR] = "%r", [S390_CLASS_AR] = "%a", [S390_CLASS_FR] = "%f",
        [S390_CLASS_VR] = "%v", [S390_CLASS_CR] = "%c",
    };
    struct s390_spelling spelling = {0};
    if (self->avoids_aliases)
        snprintf(spelling.mnemonic, sizeof spelling.mnemonic, "%s", insn->row->mnemonic);
    else
        s390_spell(insn, &spelling);
    memcpy(text->mnemonic, spelling.mnemonic, sizeof text->mnemonic);

    struct pen pen = {text->operands, self->syntax == S390_SYNTAX_HLASM};
    put(&pen, "");
    for (unsigned n = 0; n < insn->count; n++) {
        const struct s390_operand *operand = &insn->operands[n];
        enum s390_class class = insn->row->roles[n].class;
        if (spelling.dropped >> n & 1)
            continue;
        if (pen.at != text->operands)
            put(&pen, ",");
        if (class == S390_CLASS_ADDRESS)
            put_storage(&pen, operand, s390_fields(insn->row)[n].kind);
        else if (class == S390_CLASS_RELATIVE)
            put_relative(&pen, operand->value, address);
        else if (class <= S390_CLASS_CR)
            put_register(&pen, prefixes[class], operand->value);
        else
            put_number(&pen, operand->value - spelling.implied[n]);
    }
}

static bool from_capstone(struct s390_disassembler *self, const struct s390_insn *insn,
                          uint64_t address, struct s390_text *text)
{
    if (!self->capstone && cs_open(CAPSTONE_ARCH, CS_MODE_BIG_ENDIAN, &self->capstone) != CS_ERR_OK)
        return false;
    if (!self->result && !(self->result = cs_malloc(self->capstone)))
        return false;
    const uint8_t *bytes = insn->bytes;
    size_t size = insn->length;
    if (!cs_disasm_iter(self->capstone, &bytes, &size, &address, self->result))
        return false;
    snprintf(text->mnemonic, sizeof text->mnemonic, "%.15s", self->result->mnemonic);
    snprintf(text->operands, sizeof text->operands, "%.79s", self->result->op_str);
    return true;
}

static void as_data(const struct s390_insn *insn, bool hlasm, struct s390_text *text)
{
    const char *directive = insn->length == 2 ? ".short" : ".long";
    if (insn->length == 6)
        directive = ".insn";
    unsigned long long word = s390_load(insn->bytes, insn->length);
    int digits = 2 * insn->length;
    snprintf(text->mnemonic, sizeof text->mnemonic, "%s", hlasm ? "DC" : directive);
    if (hlasm)
        snprintf(text->operands, sizeof text->operands, "X'%0*llX'", digits, word);
    else
        snprintf(text->operands, sizeof text->operands, "%s0x%0*llx", insn->length == 6 ? "6," : "",
                 digits, word);
}

bool s390_disassemble(struct s390_disassembler *self, const struct s390_insn *insn,
                      uint64_t address, struct s390_text *text)
{
    bool hlasm = self->syntax == S390_SYNTAX_HLASM;
    bool named = ((self->syntax == S390_SYNTAX_CAPSTONE && !self->avoids_aliases) || !insn->row) &&
                 from_capstone(self, insn, address, text);
    if (!named && insn->row)
        from_table(insn, address, self, text);
    else if (!named)
        as_data(insn, hlasm, text);
    for (char *c = text->mnemonic; hlasm && *c; c++)
        *c = (char)toupper((unsigned char)*c);
    return named || insn->row;
}

void s390_disassembler_close(struct s390_disassembler *self)
{
    if (self->result)
        cs_free(self->result, 1);
    if (self->capstone)
        cs_close(&self->capstone);
}

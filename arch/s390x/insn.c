#include "arch/s390x/insn.h"

#include <string.h>

enum { WORD_BITS = 48 }; /* instructions are handled left-aligned in this many bits */

static size_t read_nothing(void *context, uint64_t address, void *buffer, size_t size)
{
    (void)context, (void)address, (void)buffer, (void)size;
    return 0;
}

const struct s390_storage s390_no_storage = {read_nothing, NULL};

/* Where the opcode continues, by its first byte. */
// clang-format off
#define SECOND_BYTE {.position = 8, .width = 8}
#define FOURTH_HALF {.position = 12, .width = 4}
#define LAST_BYTE   {.position = 40, .width = 8}
static const struct s390_field extensions[256] = {
    [0x01] = SECOND_BYTE, [0xb2] = SECOND_BYTE, [0xb3] = SECOND_BYTE, [0xb9] = SECOND_BYTE, [0xe5] = SECOND_BYTE,
    [0xa5] = FOURTH_HALF, [0xa7] = FOURTH_HALF, [0xc0] = FOURTH_HALF, [0xc2] = FOURTH_HALF,
    [0xc4] = FOURTH_HALF, [0xc6] = FOURTH_HALF, [0xc8] = FOURTH_HALF, [0xcc] = FOURTH_HALF,
    [0xe3] = LAST_BYTE, [0xe6] = LAST_BYTE, [0xe7] = LAST_BYTE, [0xeb] = LAST_BYTE, [0xec] = LAST_BYTE, [0xed] = LAST_BYTE,
};
// clang-format on

static uint64_t extract(uint64_t word, unsigned position, unsigned width)
{
    return word >> (WORD_BITS - position - width) & ((UINT64_C(1) << width) - 1);
}

static uint64_t place(uint64_t value, unsigned position, unsigned width)
{
    return (value & ((UINT64_C(1) << width) - 1)) << (WORD_BITS - position - width);
}

/* The bit of the RXB field that gives the vector register at `position` its fifth bit. */
static unsigned rxb_position(unsigned position)
{
    return position == 32 ? 39 : 36 + (position - 8) / 4;
}

static struct s390_operand decode_operand(uint64_t word, struct s390_field field,
                                          enum s390_class class)
{
    uint64_t bits = extract(word, field.position, field.width);
    if (class == S390_CLASS_VR || field.kind == S390_FIELD_VBD)
        bits |= extract(word, rxb_position(field.position), 1) << 4;

    struct s390_operand operand = {0};
    if (field.kind == S390_FIELD_BITS) {
        operand.value = (int64_t)bits;
        if (class == S390_CLASS_SIGNED)
            operand.value = s390_sign_extend(bits, field.width);
        else if (class == S390_CLASS_RELATIVE)
            operand.value = 2 * s390_sign_extend(bits, field.width);
        return operand;
    }
    operand.base = (uint8_t)extract(word, field.base, 4);
    operand.value = (int64_t)extract(word, field.base + 4U, 12);
    if (field.is_long)
        operand.value += 4096 * s390_sign_extend(extract(word, 32, 8), 8);
    if (field.kind == S390_FIELD_LBD)
        operand.length = (uint16_t)(bits + 1);
    else
        operand.index = (uint8_t)bits;
    return operand;
}

static uint64_t encode_operand(struct s390_operand operand, struct s390_field field,
                               enum s390_class class)
{
    uint64_t word = 0;
    uint64_t bits = (uint64_t)(class == S390_CLASS_RELATIVE ? operand.value / 2 : operand.value);
    if (field.kind != S390_FIELD_BITS) {
        word = place(operand.base, field.base, 4) | place(bits, field.base + 4U, 12);
        if (field.is_long)
            word |= place(bits >> 12, 32, 8);
        bits = field.kind == S390_FIELD_LBD ? operand.length - 1U : operand.index;
    }
    if (class == S390_CLASS_VR || field.kind == S390_FIELD_VBD)
        word |= place(bits >> 4, rxb_position(field.position), 1);
    return word | place(bits, field.position, field.width);
}

void s390_decode(const uint8_t *bytes, struct s390_insn *insn)
{
    unsigned length = s390_length(bytes[0]);
    uint64_t word = s390_load(bytes, length) << (WORD_BITS - 8 * length);
    struct s390_field extension = extensions[bytes[0]];
    uint64_t opcode =
        (uint64_t)bytes[0] << extension.width | extract(word, extension.position, extension.width);

    *insn = (struct s390_insn){.row = s390_row_for((unsigned)opcode), .length = (uint8_t)length};
    s390_store(insn->bytes, S390_MAX_LENGTH, word);
    if (!insn->row)
        return;
    const struct s390_field *fields = s390_fields(insn->row);
    unsigned n = 0;
    for (; n < S390_MAX_OPERANDS && insn->row->roles[n].class != S390_CLASS_NONE; n++)
        insn->operands[n] = decode_operand(word, fields[n], insn->row->roles[n].class);
    insn->count = (uint8_t)n;
}

unsigned s390_encode(const struct s390_row *row, const struct s390_operand *operands,
                     uint8_t *bytes)
{
    unsigned first = row->opcode;
    if (first > 0xff)
        first = extensions[first >> 8].width == 8 ? first >> 8 : first >> 4;
    struct s390_field extension = extensions[first];
    uint64_t word = place(first, 0, 8) | place(row->opcode, extension.position, extension.width);

    const struct s390_field *fields = s390_fields(row);
    for (unsigned n = 0; n < S390_MAX_OPERANDS && row->roles[n].class != S390_CLASS_NONE; n++)
        word |= encode_operand(operands[n], fields[n], row->roles[n].class);
    unsigned length = s390_length((uint8_t)first);
    s390_store(bytes, length, word >> (WORD_BITS - 8 * length));
    return length;
}

/* The index of a gather or scatter: the element that operand 3 selects. */
static uint64_t vector_index(const struct s390_insn *insn, unsigned n, const struct s390_regs *regs)
{
    size_t size = insn->row->roles[n].size;
    size_t offset = (size_t)insn->operands[2].value * size % 16;
    return s390_load(regs->vr[insn->operands[n].index] + offset, size);
}

uint64_t s390_operand_address(const struct s390_insn *insn, unsigned n, uint64_t at,
                              const struct s390_regs *regs)
{
    const struct s390_operand *operand = &insn->operands[n];
    enum s390_field_kind kind = s390_fields(insn->row)[n].kind;
    uint64_t address = (uint64_t)operand->value;
    if (kind == S390_FIELD_BITS)
        address += at;
    if (operand->base)
        address += regs->gr[operand->base];
    if (kind == S390_FIELD_XBD && operand->index)
        address += regs->gr[operand->index];
    if (kind == S390_FIELD_VBD)
        address += vector_index(insn, n, regs);
    return s390_wrap(regs, address);
}

static bool fetch_at(const struct s390_storage *code, uint64_t address, uint8_t modifier,
                     struct s390_insn *insn)
{
    uint8_t bytes[S390_MAX_LENGTH];
    size_t got = address % 2 ? 0 : code->read(code->context, address, bytes, sizeof bytes);
    if (got < 2 || got < s390_length(bytes[0]))
        return false;
    bytes[1] |= modifier;
    s390_decode(bytes, insn);
    return true;
}

bool s390_fetch(const struct s390_regs *regs, const struct s390_storage *code,
                struct s390_fetched_insn *fetched)
{
    if (!fetch_at(code, regs->pc, 0, &fetched->insn))
        return false;
    fetched->address = regs->pc;
    fetched->next = s390_wrap(regs, regs->pc + fetched->insn.length);
    fetched->is_target = false;
    if (s390_kind(&fetched->insn) != S390_KIND_EXECUTE)
        return true;

    fetched->execute = fetched->insn;
    int64_t r1 = fetched->execute.operands[0].value;
    uint64_t target = s390_operand_address(&fetched->execute, 1, regs->pc, regs);
    if (fetch_at(code, target, r1 ? (uint8_t)regs->gr[r1] : 0, &fetched->insn)) {
        fetched->address = target;
        fetched->is_target = true;
    }
    return true;
}

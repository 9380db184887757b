#include "output/interpret.h"

#include "output/json.h"

/* A floating-point register may be listed as the vector register that it is part of. */
static const struct event_reg *find_register(const struct event *event, enum s390_class class,
                                             int64_t number)
{
    for (const struct event_reg *reg = event->regs; reg < event->regs + event->reg_count; reg++)
        if (reg->reg == S390_VR + number ||
            (class == S390_CLASS_FR && reg->reg == S390_FR + number))
            return reg;
    return NULL;
}

static bool take_register(const struct event *event, const struct s390_insn *insn, unsigned n,
                          struct interpreted *operand)
{
    const struct s390_role *role = &insn->row->roles[n];
    int64_t number = insn->operands[n].value;
    operand->reg = find_register(event, role->class, number);
    if (!operand->reg)
        return false;
    memcpy(operand->bytes, operand->reg->value, s390_reg_size(operand->reg->reg));
    if (role->extent != S390_PAIR)
        return true;
    const struct event_reg *second = find_register(event, role->class, number + 2);
    if (second)
        memcpy(operand->bytes + 8, second->value, 8);
    return second;
}

/* Spans are in the order of their operands. */
static bool take_storage(const struct event *event, const struct s390_insn *insn, unsigned n,
                         struct interpreted *operand)
{
    unsigned index = 0;
    for (unsigned i = 0; i < n; i++)
        index += insn->row->roles[i].class == S390_CLASS_ADDRESS && insn->row->roles[i].access;
    if (index >= event->span_count || event->spans[index].data.size != operand->type.size)
        return false;
    operand->span = &event->spans[index];
    memcpy(operand->bytes, operand->span->data.data, operand->type.size);
    return true;
}

static const struct interpreted *find(const struct interpretation *found, const void *operand)
{
    for (const struct interpreted *at = found->operands; at < found->operands + found->count; at++)
        if (operand == at->reg || operand == at->span)
            return at;
    return NULL;
}

/* Whether a register of a source operand has been stored into, so that it has the result now. */
static bool is_overwritten(const struct s390_insn *insn, unsigned n, const struct event *event)
{
    const struct s390_role *role = &insn->row->roles[n];
    int64_t number = insn->operands[n].value;
    return role->access == S390_R &&
           (find_register(event, role->class, number)->written ||
            (role->extent == S390_PAIR && find_register(event, role->class, number + 2)->written));
}

void interpret(const struct event *event, struct interpretation *found)
{
    struct s390_insn insn;
    event_decode(event, &insn);
    found->count = 0;
    for (unsigned n = 0; n < insn.count && !(event->insn.flags & EVENT_ABORTED); n++) {
        struct interpreted operand = {.type = s390_operand_type(&insn, n)};
        if (!operand.type.format)
            continue;
        if (insn.row->roles[n].class == S390_CLASS_ADDRESS
                ? take_storage(event, &insn, n, &operand)
                : take_register(event, &insn, n, &operand) && !find(found, operand.reg) &&
                      !is_overwritten(&insn, n, event))
            found->operands[found->count++] = operand;
    }
}

static struct s390_number_text lane(const struct interpreted *operand, size_t i)
{
    return s390_number_text(operand->type.format, operand->bytes + i * operand->type.stride,
                            operand->type.size);
}

void interpret_print(struct buffer *out, const struct interpretation *found, const void *operand)
{
    const struct interpreted *number = find(found, operand);
    if (!number)
        return;
    for (size_t i = 0; i < number->type.count; i++) {
        buffer_puts(out, i ? ", " : " (");
        buffer_puts(out, lane(number, i).text);
    }
    buffer_puts(out, number->type.is_assumed ? "?)" : ")");
}

void interpret_json(struct buffer *out, const struct interpretation *found)
{
    static const char *const formats[] = {
        [S390_BFP] = "bfp",       [S390_HFP] = "hfp",
        [S390_DFP] = "dfp",       [S390_SIGNED_INTEGER] = "signed",
        [S390_PACKED] = "packed", [S390_UNSIGNED_INTEGER] = "unsigned"};
    for (unsigned i = 0; i < found->count; i++) {
        const struct interpreted *operand = &found->operands[i];
        json_literal(out, i ? NULL : "values", i ? "{" : "[{");
        if (operand->reg)
            json_string(out, "reg", s390_reg_name(operand->reg->reg));
        else
            json_address(out, "addr", operand->span->address);
        json_string(out, "format", formats[operand->type.format]);
        json_number(out, "size", operand->type.size);
        if (operand->type.is_assumed)
            json_literal(out, "assumed", "true");
        json_literal(out, "numbers", "[");
        for (size_t j = 0; j < operand->type.count; j++)
            json_string(out, NULL, lane(operand, j).text);
        buffer_puts(out, i + 1 < found->count ? "]}" : "]}]");
    }
}

/* Records whose meaning depends on the registers. */
#include "arch/s390x/branch.h"
#include "event/expand_private.h"

/* Storage as the instruction found it, as far as the record has it. */
struct captured {
    uint64_t addresses[S390_CAPTURE_SPANS];
    struct bytes data[S390_CAPTURE_SPANS];
};

/* Rules read whole chunks, but look only at the operands. */
static size_t read_captured(void *context, uint64_t address, void *buffer, size_t size)
{
    const struct captured *captured = context;
    memset(buffer, 0, size);
    for (unsigned n = 0; n < S390_CAPTURE_SPANS; n++) {
        uint64_t start = captured->addresses[n] > address ? captured->addresses[n] : address;
        uint64_t end = captured->addresses[n] + captured->data[n].size;
        end = end < address + size ? end : address + size;
        if (start < end)
            memcpy((uint8_t *)buffer + (start - address),
                   captured->data[n].data + (start - captured->addresses[n]), end - start);
    }
    return size;
}

static size_t tail_size(const struct s390_capture *capture, const uint8_t *record,
                        const struct s390_regs *regs)
{
    if (capture->measure == S390_MEASURE_COUNTED)
        return S390_CAPTURE_SPANS * s390_counted_length(capture, regs);
    return s390_is_string(capture) ? s390_load(record + capture->tail_size, 2) : 0;
}

static void find_strings(const struct s390_member *member, const uint8_t *record, struct bytes tail,
                         const struct s390_regs *regs, uint8_t *spare, struct captured *captured)
{
    const struct s390_operand *operands = member->action.insn.operands;
    captured->addresses[0] = captured->addresses[1] = s390_wrap(regs, regs->gr[operands[1].value]);
    captured->data[0] = captured->data[1] = tail;
    if (member->capture.measure != S390_MEASURE_COMPARE_STRING || !tail.size)
        return;
    captured->addresses[0] = s390_wrap(regs, regs->gr[operands[0].value]);
    memcpy(spare, tail.data, tail.size);
    spare[tail.size - 1] = record[member->capture.tail_size + 2];
    captured->data[1].data = spare;
}

static void find_spans(const struct s390_member *member, const uint8_t *record, struct bytes tail,
                       const struct s390_regs *regs, struct captured *captured)
{
    const struct s390_capture *capture = &member->capture;
    for (unsigned i = 0; i < capture->span_count; i++) {
        const struct s390_captured_span *span = &capture->spans[i];
        captured->addresses[i] =
            s390_operand_address(&member->action.insn, span->operand, member->action.address, regs);
        captured->data[i] = tail.size ? (struct bytes){tail.data + i * tail.size / 2, tail.size / 2}
                                      : (struct bytes){record + span->offset, span->length};
    }
}

static void apply_registers(const struct s390_capture *capture, const uint8_t *record,
                            struct s390_regs *regs)
{
    for (unsigned i = 0; i < capture->reg_count; i++) {
        const struct s390_captured_reg *reg = &capture->regs[i];
        uint8_t value[S390_REG_MAX_SIZE];
        size_t size = s390_reg_get(regs, reg->reg, value);
        memcpy(value + size - reg->size, record + reg->offset, reg->size);
        s390_reg_set(regs, reg->reg, value);
    }
    if (capture->sets_cc)
        s390_set_cc(regs, s390_recorded_cc(record[capture->cc]));
}

/* The part of the first register that was loaded or stored. */
static struct bytes vector_data(const struct s390_member *member, const uint8_t *record,
                                uint64_t length)
{
    size_t unused = member->action.insn.row->leftward ? 16 - length : 0;
    return (struct bytes){record + member->capture.regs[0].offset + unused, length};
}

long expand_member(const struct s390_member *member, struct bytes record, struct s390_regs *regs,
                   struct draft *draft, uint8_t spare[S390_CAPTURE_STRING])
{
    const struct s390_capture *capture = &member->capture;
    struct bytes tail = {record.data + capture->size, tail_size(capture, record.data, regs)};
    if (tail.size > record.size - capture->size || tail.size > S390_CAPTURE_STRING)
        return -1;
    struct captured captured = {0};
    struct s390_storage storage = {read_captured, &captured};
    if (s390_is_string(capture))
        find_strings(member, record.data, tail, regs, spare, &captured);
    else
        find_spans(member, record.data, tail, regs, &captured);

    struct s390_action modified;
    const struct s390_action *action = &member->action;
    if (action->is_target) {
        modified = *action;
        modified.insn.bytes[1] = (uint8_t)regs->gr[capture->counter];
        s390_decode(modified.insn.bytes, &modified.insn);
        action = &modified;
    }
    struct s390_regs before;
    struct s390_effects effects;
    memcpy(&before, regs, offsetof(struct s390_regs, vr));
    if (capture->is_ieee)
        before.fpc = (uint32_t)s390_load(record.data + capture->fpc_before, 4);
    s390_predict(action, &before, &storage, &effects);

    bool is_taken = false;
    regs->pc = action->next;
    if (s390_kind(&action->insn) == S390_KIND_BRANCH)
        is_taken = s390_resolve_branch(action, regs, &storage) == S390_TAKEN;
    apply_registers(capture, record.data, regs);
    s390_settle(&effects, &before, regs);

    draft->event.reg_count = draft->event.span_count = 0;
    draft_set_insn(draft, action, &before, regs, is_taken ? EVENT_TAKEN : 0);
    draft_add_operands(draft, &effects, regs);
    for (unsigned i = 0; i < effects.span_count; i++)
        draft_add_span(draft, &effects.spans[i],
                       capture->measure == S390_MEASURE_VECTOR
                           ? vector_data(member, record.data, effects.spans[i].length)
                           : captured.data[i]);
    return (long)tail.size;
}

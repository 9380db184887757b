/* Records whose meaning depends on the registers. */
#include "arch/s390x/branch.h"
#include "arch/s390x/captured.h"
#include "event/expand_private.h"

static void place_strings(const struct s390_member *member, const uint8_t *record,
                          const struct s390_regs *regs, uint8_t *spare,
                          struct s390_captured *captured)
{
    const struct s390_operand *operands = member->action.insn.operands;
    struct s390_copy *copies = captured->copies;
    size_t size = captured->tail_size;
    copies[0].address = copies[1].address = s390_wrap(regs, regs->gr[operands[1].value]);
    if (member->capture.measure != S390_MEASURE_COMPARE_STRING || !size)
        return;
    copies[0].address = s390_wrap(regs, regs->gr[operands[0].value]);
    memcpy(spare, copies[0].before, size);
    spare[size - 1] = record[member->capture.tail_size + 2];
    copies[1].before = copies[1].after = spare;
}

/* The part of the first register that was loaded or stored. */
static struct bytes vector_data(const struct s390_member *member, const uint8_t *record,
                                uint64_t length)
{
    size_t unused = member->action.insn.row->leftward ? 16 - length : 0;
    return (struct bytes){record + member->capture.regs[0].offset + unused, length};
}

/* False if the span lies beyond the regions, so that the record cannot be this instruction's. */
static bool add_span(const struct s390_member *member, const uint8_t *record,
                     const struct s390_captured *captured, const struct s390_effects *effects,
                     unsigned n, struct draft *draft)
{
    const struct s390_span *span = &effects->spans[n];
    const struct s390_copy *copy = &captured->copies[n];
    if (!span->length)
        return true;
    if (member->capture.measure == S390_MEASURE_VECTOR) {
        draft_add_span(draft, span, vector_data(member, record, span->length));
    } else if (!member->capture.regions) {
        draft_add_span(draft, span, (struct bytes){copy->after, copy->length});
    } else if ((copy = s390_copy_around(captured, span))) {
        const uint8_t *data = span->access & S390_W ? copy->after : copy->before;
        draft_add_span(draft, span,
                       (struct bytes){data + (span->address - copy->address), span->length});
    }
    return copy;
}

long expand_member(const struct s390_member *member, struct bytes record, struct s390_regs *regs,
                   struct draft *draft, uint8_t spare[S390_CAPTURE_STRING])
{
    const struct s390_capture *capture = &member->capture;
    struct s390_captured captured;
    s390_find_captured(&member->action, capture, record.data, regs, &captured);
    if (captured.tail_size > record.size - capture->size ||
        captured.tail_size > (capture->regions ? S390_REGIONS_TAIL : S390_CAPTURE_STRING))
        return -1;
    if (s390_is_string(capture))
        place_strings(member, record.data, regs, spare, &captured);

    struct s390_storage storage = s390_captured_storage(&captured);
    struct s390_action modified;
    const struct s390_action *action =
        s390_captured_action(&member->action, capture, regs, &modified);
    struct s390_regs before;
    struct s390_effects effects;
    memcpy(&before, regs, offsetof(struct s390_regs, vr));
    if (capture->is_ieee)
        before.fpc = (uint32_t)s390_load(record.data + capture->fpc_before, 4);
    s390_predict(action, &before, &storage, &effects);

    unsigned flags = effects.incomplete ? EVENT_INCOMPLETE : 0;
    regs->pc = action->next;
    if (s390_kind(&action->insn) == S390_KIND_BRANCH &&
        s390_resolve_branch(action, regs, &storage) == S390_TAKEN)
        flags |= EVENT_TAKEN;
    s390_apply_captured(capture, record.data, regs);
    s390_settle(&effects, &before, regs);

    draft->event.reg_count = draft->event.span_count = 0;
    draft_set_insn(draft, action, &before, regs, flags);
    draft_add_operands(draft, &effects, regs);
    for (unsigned reg = 0; capture->regions && reg < 16; reg++)
        if (regs->gr[reg] != before.gr[reg])
            draft_add_reg(draft, regs, reg, true);
    for (unsigned n = 0; n < effects.span_count; n++)
        if (!add_span(member, record.data, &captured, &effects, n, draft))
            return -1;
    return (long)captured.tail_size;
}

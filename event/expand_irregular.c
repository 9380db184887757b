/* Records whose meaning depends on the registers. */
#include "arch/s390x/branch.h"
#include "arch/s390x/captured.h"
#include "event/expand_private.h"

static void place_strings(const struct s390_block_insn *block_insn, const uint8_t *record,
                          const struct s390_regs *regs, uint8_t *spare,
                          struct s390_captured *captured)
{
    const struct s390_operand *operands = block_insn->fetched.insn.operands;
    struct s390_copy *copies = captured->copies;
    size_t size = captured->tail_size;
    copies[0].address = copies[1].address = s390_wrap(regs, regs->gr[operands[1].value]);
    if (block_insn->capture.measure != S390_MEASURE_COMPARE_STRING || !size)
        return;
    copies[0].address = s390_wrap(regs, regs->gr[operands[0].value]);
    memcpy(spare, copies[0].before, size);
    spare[size - 1] = record[block_insn->capture.tail_size + 2];
    copies[1].before = copies[1].after = spare;
}

/* The part of the first register that was loaded or stored. */
static struct bytes vector_data(const struct s390_block_insn *block_insn, const uint8_t *record,
                                uint64_t length)
{
    size_t unused = block_insn->fetched.insn.row->leftward ? 16 - length : 0;
    return (struct bytes){record + block_insn->capture.regs[0].offset + unused, length};
}

/* False if the span lies beyond the regions, so that the record cannot be this instruction's. */
static bool add_span(const struct s390_block_insn *block_insn, const uint8_t *record,
                     const struct s390_captured *captured, const struct s390_effects *effects,
                     unsigned n, struct event_builder *builder)
{
    const struct s390_span *span = &effects->spans[n];
    const struct s390_copy *copy = &captured->copies[n];
    if (!span->length)
        return true;
    if (block_insn->capture.measure == S390_MEASURE_VECTOR) {
        builder_add_span(builder, span, vector_data(block_insn, record, span->length));
    } else if (!block_insn->capture.regions) {
        builder_add_span(builder, span, (struct bytes){copy->after, copy->length});
    } else if ((copy = s390_copy_around(captured, span))) {
        const uint8_t *data = span->access & S390_W ? copy->after : copy->before;
        builder_add_span(builder, span,
                         (struct bytes){data + (span->address - copy->address), span->length});
    }
    return copy;
}

long expand_irregular(const struct s390_block_insn *block_insn, struct bytes record,
                      struct s390_regs *regs, struct event_builder *builder,
                      uint8_t spare[S390_CAPTURE_STRING])
{
    const struct s390_capture *capture = &block_insn->capture;
    struct s390_captured captured;
    s390_find_captured(&block_insn->fetched, capture, record.data, regs, &captured);
    if (captured.tail_size > record.size - capture->size ||
        captured.tail_size > (capture->regions ? S390_REGIONS_TAIL : S390_CAPTURE_STRING))
        return -1;
    if (s390_is_string(capture))
        place_strings(block_insn, record.data, regs, spare, &captured);

    struct s390_storage storage = s390_captured_storage(&captured);
    struct s390_fetched_insn modified;
    const struct s390_fetched_insn *fetched =
        s390_captured_action(&block_insn->fetched, capture, regs, &modified);
    struct s390_regs before;
    struct s390_effects effects;
    memcpy(&before, regs, offsetof(struct s390_regs, vr));
    if (capture->is_ieee)
        before.fpc = (uint32_t)s390_load(record.data + capture->fpc_before, 4);
    s390_predict(fetched, &before, &storage, &effects);

    unsigned flags = effects.incomplete ? EVENT_INCOMPLETE : 0;
    regs->pc = fetched->next;
    if (s390_kind(&fetched->insn) == S390_KIND_BRANCH &&
        s390_resolve_branch(fetched, regs, &storage) == S390_TAKEN)
        flags |= EVENT_TAKEN;
    s390_apply_captured(capture, record.data, regs);
    s390_settle(&effects, &before, regs);

    builder->event.reg_count = builder->event.span_count = 0;
    builder_set_insn(builder, fetched, &before, regs, flags);
    builder_add_operands(builder, &effects, regs);
    for (unsigned reg = 0; capture->regions && reg < 16; reg++)
        if (regs->gr[reg] != before.gr[reg])
            builder_add_reg(builder, regs, reg, true);
    for (unsigned n = 0; n < effects.span_count; n++)
        if (!add_span(block_insn, record.data, &captured, &effects, n, builder))
            return -1;
    return (long)captured.tail_size;
}

#include "arch/s390x/captured.h"

#include <string.h>

static void find_regions(const struct s390_capture *capture, const uint8_t *record,
                         const struct s390_regs *regs, struct s390_captured *captured)
{
    captured->count = s390_region_count(capture->regions);
    for (size_t n = 0; n < captured->count; n++) {
        const uint8_t *header = record + capture->headers + n * S390_REGION_HEADER;
        const uint8_t *before = record + capture->size + captured->tail_size;
        size_t length = s390_load(header + S390_REGION_LENGTH, 2);
        bool is_written = capture->regions->list[n].access & S390_W;
        captured->copies[n] =
            (struct s390_copy){s390_wrap(regs, s390_load8(header)), length, before,
                               before + (is_written ? length : 0), is_written};
        captured->tail_size += is_written ? 2 * length : length;
    }
}

static void find_spans(const struct s390_fetched_insn *fetched, const struct s390_capture *capture,
                       const uint8_t *record, const struct s390_regs *regs,
                       struct s390_captured *captured)
{
    bool is_counted = capture->measure == S390_MEASURE_COUNTED;
    captured->count = capture->span_count;
    captured->tail_size = is_counted ? S390_CAPTURE_SPANS * s390_counted_length(capture, regs) : 0;
    for (unsigned i = 0; i < capture->span_count; i++) {
        const struct s390_captured_span *span = &capture->spans[i];
        size_t length = is_counted ? s390_counted_length(capture, regs) : span->length;
        length = span->source <= S390_DATA_SHARED ? length : 0;
        const uint8_t *data = record + (is_counted ? capture->size + i * length : span->offset);
        uint64_t address = span->address ? s390_wrap(regs, s390_load8(record + span->address))
                                         : s390_operand_address(&fetched->insn, span->operand,
                                                                fetched->address, regs);
        captured->copies[i] =
            (struct s390_copy){address, length, data, data, span->access & S390_W};
    }
}

void s390_find_captured(const struct s390_fetched_insn *fetched, const struct s390_capture *capture,
                        const uint8_t *record, const struct s390_regs *regs,
                        struct s390_captured *captured)
{
    captured->tail_size = 0;
    if (capture->regions) {
        find_regions(capture, record, regs, captured);
    } else if (s390_is_string(capture)) {
        const uint8_t *tail = record + capture->size;
        captured->count = 2;
        captured->tail_size = s390_load(record + capture->tail_size, 2);
        captured->copies[0] = captured->copies[1] =
            (struct s390_copy){0, captured->tail_size, tail, tail, false};
    } else {
        find_spans(fetched, capture, record, regs, captured);
    }
}

/* Rules read whole chunks, but look only at the operands. */
static size_t read_captured(void *context, uint64_t address, void *buffer, size_t size)
{
    const struct s390_captured *captured = context;
    memset(buffer, 0, size);
    for (const struct s390_copy *copy = captured->copies; copy < captured->copies + captured->count;
         copy++) {
        uint64_t start = copy->address > address ? copy->address : address;
        uint64_t end = copy->address + copy->length;
        end = end < address + size ? end : address + size;
        if (start < end)
            memcpy((uint8_t *)buffer + (start - address), copy->before + (start - copy->address),
                   end - start);
    }
    return size;
}

struct s390_storage s390_captured_storage(const struct s390_captured *captured)
{
    return (struct s390_storage){read_captured, (void *)captured};
}

const struct s390_copy *s390_copy_around(const struct s390_captured *captured,
                                         const struct s390_span *span)
{
    for (unsigned n = 0; n < captured->count; n++) {
        const struct s390_copy *copy = &captured->copies[n];
        if ((copy->is_written || !(span->access & S390_W)) && span->length <= copy->length &&
            span->address - copy->address <= copy->length - span->length)
            return copy;
    }
    return NULL;
}

void s390_apply_captured(const struct s390_capture *capture, const uint8_t *record,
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

const struct s390_fetched_insn *s390_captured_action(const struct s390_fetched_insn *fetched,
                                                     const struct s390_capture *capture,
                                                     const struct s390_regs *regs,
                                                     struct s390_fetched_insn *modified)
{
    if (!fetched->is_target)
        return fetched;
    *modified = *fetched;
    modified->insn.bytes[1] = (uint8_t)regs->gr[capture->counter];
    s390_decode(modified->insn.bytes, &modified->insn);
    return modified;
}

/* No copy's address is worked out from a register that its instruction writes. */
void s390_complete_capture(const struct s390_fetched_insn *fetched,
                           const struct s390_capture *capture, const struct s390_regs *after,
                           const struct s390_storage *storage, uint8_t *record)
{
    for (unsigned i = 0; i < capture->reg_count; i++) {
        const struct s390_captured_reg *reg = &capture->regs[i];
        uint8_t value[S390_REG_MAX_SIZE];
        size_t size = s390_reg_get(after, reg->reg, value);
        memcpy(record + reg->offset, value + size - reg->size, reg->size);
    }
    if (capture->sets_cc)
        record[capture->cc] = (uint8_t)(s390_cc(after) << 4);
    struct s390_captured captured;
    s390_find_captured(fetched, capture, record, after, &captured);
    for (unsigned n = 0; captured.tail_size <= S390_REGIONS_TAIL && n < captured.count; n++) {
        const struct s390_copy *copy = &captured.copies[n];
        if (copy->is_written && copy->length)
            storage->read(storage->context, copy->address, record + (copy->after - record),
                          copy->length);
    }
}

/* A region may reach beyond the operand, into storage that the kernel has written since. */
void s390_undo_capture(const struct s390_fetched_insn *fetched, const struct s390_capture *capture,
                       const uint8_t *record, struct s390_regs *regs, struct s390_captured *undo)
{
    struct s390_captured captured;
    struct s390_fetched_insn modified;
    struct s390_effects effects;
    s390_apply_captured(capture, record, regs);
    if (capture->has_fpc_before)
        regs->fpc = s390_load4(record + capture->fpc_before);
    s390_find_captured(fetched, capture, record, regs, &captured);
    undo->count = 0;
    if (captured.tail_size > S390_REGIONS_TAIL)
        return;
    struct s390_storage storage = s390_captured_storage(&captured);
    s390_predict(s390_captured_action(fetched, capture, regs, &modified), regs, &storage, &effects);
    for (unsigned i = 0; i < effects.span_count && undo->count < S390_MAX_REGIONS; i++) {
        const struct s390_span *span = &effects.spans[i];
        const struct s390_copy *copy = s390_copy_around(&captured, span);
        if (copy && span->access & S390_W)
            undo->copies[undo->count++] =
                (struct s390_copy){span->address, span->length,
                                   copy->before + (span->address - copy->address), NULL, true};
    }
}

#include "analysis/origins/passage.h"

/* Those that may move whole bytes, but that a programmer thinks of as arithmetic. */
static bool is_arithmetic(const struct s390_row *row)
{
    switch (row->flow) {
    case S390_FLOW_SHIFT_LEFT:
    case S390_FLOW_SHIFT_RIGHT:
    case S390_FLOW_SHIFT_SIGNED:
        return true;
    case S390_FLOW_AND:
    case S390_FLOW_OR:
        return row->roles[1].class == S390_CLASS_UNSIGNED;
    default:
        return false;
    }
}

static bool is_save(const struct executed *executed, const struct passage *passage)
{
    const struct s390_row *row = executed->insn.row;
    const struct trail *from = &passage->inputs.items[0];
    const struct trail *to = &passage->output;
    unsigned base = executed->insn.operands[row->flow == S390_FLOW_MULTIPLE ? 2 : 1].base;
    if (trail_is_stored(from) || trail_is_stored(to)) {
        const struct trail *reg = trail_is_stored(from) ? to : from;
        return (base == 15 || base == 11) &&
               (row->flow == S390_FLOW_MULTIPLE ||
                (trail_is_callee_saved(reg) && reg->holder >= S390_VR));
    }
    return (from->holder < S390_AR) != (to->holder < S390_AR) &&
           trail_is_callee_saved(from->holder < S390_AR ? from : to);
}

static void find_whole(const struct executed *executed, struct passage *passage)
{
    struct s390_bytes first = executed_output(executed, passage->output.holder, passage->output.at);
    const struct s390_transfer *transfer = s390_flow_find(executed->flow, first.holder, first.at);
    passage->whole = passage->output;
    if (!transfer || transfer->to.size > 8 || transfer->to.size <= passage->output.size ||
        first.at + passage->output.size > transfer->to.at + transfer->to.size)
        return;
    passage->whole.at -= first.at - transfer->to.at;
    passage->whole.size = transfer->to.size;
}

/* Returns how many bytes of the output it has dealt with. */
static uint64_t follow_byte(const struct executed *executed, struct s390_bytes byte, uint64_t left,
                            struct passage *passage)
{
    const struct s390_flow *flow = executed->flow;
    const struct s390_transfer *transfer = s390_flow_find(flow, byte.holder, byte.at);
    if (!transfer) {
        trails_include(&passage->inputs, executed_trail(executed, byte));
        return 1;
    }
    uint64_t count = 1;
    if (transfer->kind == S390_TRANSFER_COPY &&
        flow->inputs[transfer->first_input].size == transfer->to.size)
        count = transfer->to.at + transfer->to.size - byte.at;
    count = count < left ? count : left;
    passage->has_zeros |= transfer->kind == S390_TRANSFER_CONSTANT;
    passage->has_sign |= transfer->kind == S390_TRANSFER_SIGN;
    if (transfer->kind >= S390_TRANSFER_BYTEWISE)
        passage->kind = PASSAGE_COMPUTATION;
    for (unsigned n = 0; n < transfer->input_count; n++) {
        struct s390_bytes source = s390_flow_source(flow, transfer, n, byte.at);
        source.size += count - 1;
        source.size = source.size < TRAIL_MOST_BYTES ? source.size : TRAIL_MOST_BYTES;
        if (source.holder != S390_FPC || byte.holder == S390_FPC || transfer->input_count == 1)
            trails_include(&passage->inputs, executed_trail(executed, source));
    }
    return count;
}

void passage_find_steering(const struct executed *executed, unsigned holder, struct trails *inputs)
{
    const struct s390_transfer *transfer = s390_flow_find(executed->flow, holder, 0);
    for (unsigned n = 0; transfer && n < transfer->input_count; n++)
        trails_include(
            inputs, executed_trail(executed, executed->flow->inputs[transfer->first_input + n]));
}

void passage_find(const struct executed *executed, const struct trail *bytes,
                  struct passage *passage)
{
    const struct s390_row *row = executed->insn.row;
    const struct event *event = &executed->room.event;
    *passage = (struct passage){PASSAGE_COPY, *bytes,
                                .inputs = {passage->inputs.items, 0, passage->inputs.capacity}};
    passage->output.position = executed->position;
    passage->output.position.step++;
    passage->output.pid = event->pid;
    passage->output.tid = event->tid;
    passage->whole = passage->output;
    for (uint64_t done = 0; done < bytes->size;) {
        struct s390_bytes byte = executed_output(executed, bytes->holder, bytes->at + done);
        if (!byte.size || !row || (event->insn.flags & EVENT_ABORTED) == EVENT_ABORTED) {
            passage->kind = PASSAGE_UNEXPLAINED;
            return;
        }
        done += follow_byte(executed, byte, bytes->size - done, passage);
    }
    find_whole(executed, passage);
    if (!passage->inputs.count && row->conditional) { /* as in a comparison's 0 or 1 */
        passage_find_steering(executed, S390_HOLDER_CHOICE, &passage->inputs);
        passage->kind = PASSAGE_COMPUTATION;
    }
    if (!passage->inputs.count)
        passage->kind = PASSAGE_CONSTANT;
    else if (is_arithmetic(row))
        passage->kind = PASSAGE_COMPUTATION;
    passage->is_reversed = row->flow == S390_FLOW_REVERSE || row->flow == S390_FLOW_REVERSE_EACH;
    passage->is_save = passage->kind == PASSAGE_COPY && is_save(executed, passage);
}

static bool is_mapped(struct cursor *cursor, const struct trail *trail, uint64_t value)
{
    return trail->size >= 4 &&
           layout_region(layout_space(cursor_layout(cursor), trail->pid), value);
}

static uint64_t magnitude(const struct trail *trail, uint64_t value)
{
    int64_t with_sign = s390_sign_extend(value, 8 * (unsigned)trail->size);
    return with_sign < 0 ? -(uint64_t)with_sign : value;
}

bool passage_is_wild(struct cursor *cursor, const struct trail *trail)
{
    uint64_t value;
    return trail_number(cursor, trail, &value) && magnitude(trail, value) >> 31 &&
           !is_mapped(cursor, trail, value);
}

const struct trail *passage_suspect(struct cursor *cursor, const struct trails *inputs,
                                    bool gives_zero)
{
    const struct trail *suspect = NULL;
    uint64_t highest = 0;
    array_each(input, inputs) {
        uint64_t value;
        uint64_t rank = 2;
        if (input->holder == 15)
            continue;
        if (trail_number(cursor, input, &value) && input->holder != S390_HOLDER_CC) {
            rank = 3 + magnitude(input, value);
            if (gives_zero && !value)
                rank = UINT64_MAX;
            else if (is_mapped(cursor, input, value))
                rank = 1;
        }
        if (rank > highest) {
            highest = rank;
            suspect = input;
        }
    }
    return suspect;
}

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

/* Of a general register, all that is written next to the bytes; else their transfer. */
static struct trail find_whole(const struct executed *executed, struct trail bytes)
{
    const struct s390_flow *flow = executed->flow;
    if (trail_is_general(&bytes)) {
        for (; bytes.at && s390_flow_find(flow, bytes.holder, bytes.at - 1); bytes.at--)
            bytes.size++;
        while (s390_flow_find(flow, bytes.holder, bytes.at + bytes.size))
            bytes.size++;
        return bytes;
    }
    struct s390_bytes first = executed_output(executed, bytes.holder, bytes.at);
    const struct s390_transfer *transfer = s390_flow_find(flow, first.holder, first.at);
    if (transfer && transfer->to.size <= 8 &&
        first.at + bytes.size <= transfer->to.at + transfer->to.size) {
        bytes.at -= first.at - transfer->to.at;
        bytes.size = transfer->to.size;
    }
    return bytes;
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
        trails_include(inputs,
                       executed_trail(executed, executed->flow->inputs[transfer->first_input + n]));
}

/* Gives the passage the inputs of those bytes, and the kind that goes with them. */
static void follow_bytes(const struct executed *executed, const struct trail *bytes,
                         struct passage *passage)
{
    const struct s390_row *row = executed->insn.row;
    passage->kind = PASSAGE_COPY;
    passage->has_sign = passage->has_zeros = false;
    passage->inputs.count = 0;
    for (uint64_t done = 0; done < bytes->size;) {
        struct s390_bytes byte = executed_output(executed, bytes->holder, bytes->at + done);
        if (!byte.size) {
            passage->kind = PASSAGE_UNEXPLAINED;
            return;
        }
        done += follow_byte(executed, byte, bytes->size - done, passage);
    }
    if (!passage->inputs.count && row->conditional) { /* as in a comparison's 0 or 1 */
        passage_find_steering(executed, S390_HOLDER_CHOICE, &passage->inputs);
        passage->kind = PASSAGE_COMPUTATION;
    }
    if (!passage->inputs.count)
        passage->kind = PASSAGE_CONSTANT;
    else if (is_arithmetic(row))
        passage->kind = PASSAGE_COMPUTATION;
}

/* A shift drops some bytes of its input, but a programmer thinks of the whole number. */
static void round_to_words(struct trails *inputs)
{
    size_t count = inputs->count;
    inputs->count = 0;
    for (size_t i = 0; i < count; i++) {
        struct trail input = inputs->items[i];
        if (trail_is_general(&input) && input.size > 1) {
            input.size = ((input.at + input.size - 1) | 3) + 1 - (input.at & ~UINT64_C(3));
            input.at &= ~UINT64_C(3);
        }
        trails_include(inputs, input);
    }
}

/* By IBM's mnemonics: b is for binary, t for decimal, x for extended, v for a whole vector. */
static bool takes_floats(const struct s390_row *row)
{
    return row->ieee && strchr(row->mnemonic, 'b') && !strpbrk(row->mnemonic, "txv") &&
           strncmp(row->mnemonic, "wc", 2) != 0;
}

static void mark_float(struct trail *trail, bool is_float)
{
    trail->is_float = is_float && (trail->size == 4 || trail->size == 8);
}

static bool may_hold_float(const struct trail *trail)
{
    return trail_is_stored(trail) || (trail->holder >= S390_VR && trail->holder < S390_VR + 32);
}

static void finish_inputs(struct passage *passage, struct trail *output)
{
    bool is_float = takes_floats(passage->insn.row);
    if (passage->kind == PASSAGE_COMPUTATION && output->size >= 4)
        round_to_words(&passage->inputs);
    array_each(input, &passage->inputs)
        mark_float(input, passage->kind == PASSAGE_COPY
                              ? output->is_float && input->size == output->size
                              : is_float && may_hold_float(input));
    if (is_float && may_hold_float(output))
        mark_float(output, true);
}

void passage_find(const struct executed *executed, const struct trail *bytes,
                  struct passage *passage)
{
    const struct s390_row *row = executed->insn.row;
    const struct event *event = &executed->room.event;
    *passage = (struct passage){PASSAGE_UNEXPLAINED,
                                executed->position,
                                event->pc,
                                executed->insn,
                                *bytes,
                                passage->inputs,
                                .whole_inputs = passage->whole_inputs};
    if (!row || (event->insn.flags & EVENT_ABORTED) == EVENT_ABORTED)
        return;
    passage->output.position = executed->position;
    passage->output.position.step++;
    passage->output.pid = event->pid;
    passage->output.tid = event->tid;
    passage->whole = find_whole(executed, passage->output);
    passage->whole.is_float &= passage->whole.size == bytes->size;

    follow_bytes(executed, &passage->whole, passage);
    finish_inputs(passage, &passage->whole);
    passage->whole_inputs.count = 0;
    array_each(input, &passage->inputs)
        array_add(&passage->whole_inputs, *input);
    if (passage->kind != PASSAGE_UNEXPLAINED && passage->whole.size != bytes->size) {
        bool extends = passage_extends(passage) && passage->inputs.count == 1;
        follow_bytes(executed, &passage->output, passage);
        if (extends && (passage->has_sign || passage->has_zeros))
            follow_bytes(executed, &passage->whole, passage);
        finish_inputs(passage, &passage->output);
    }
    passage->is_reversed = row->flow == S390_FLOW_REVERSE || row->flow == S390_FLOW_REVERSE_EACH;
    passage->is_save = passage->kind == PASSAGE_COPY && is_save(executed, passage);
}

void passage_free(struct passage *passage)
{
    free(passage->inputs.items);
    free(passage->whole_inputs.items);
}

bool passage_takes_local(struct cursor *cursor, const struct passage *passage)
{
    enum { FRAME_POINTER = 11 };
    const struct trail *input = passage->whole_inputs.items;
    if (passage->kind != PASSAGE_COMPUTATION || passage->whole_inputs.count != 1 ||
        !trail_is_general(&passage->whole) || passage->whole.holder == 15)
        return false;
    struct trail sp = trail_register(input, 15);
    sp.at = input->at;
    sp.size = input->size;
    return input->holder == 15 ||
           (input->holder == FRAME_POINTER && trails_agree(cursor, input, &sp));
}

static bool is_mapped(struct cursor *cursor, const struct trail *trail, uint64_t value)
{
    return trail->size >= 4 &&
           layout_region(layout_space(cursor_layout(cursor), trail->pid), value);
}

bool passage_is_address(struct cursor *cursor, const struct trail *trail)
{
    uint64_t value;
    return trail_number(cursor, trail, &value) && is_mapped(cursor, trail, value);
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
    if (inputs->count == 1)
        return inputs->items[0].holder == 15 ? NULL : inputs->items;
    array_each(input, inputs) {
        uint64_t value;
        uint64_t rank = 2;
        if (input->holder == 15)
            continue;
        if (trail_number(cursor, input, &value) && input->holder != S390_HOLDER_CC) {
            rank = 3 + magnitude(input, value);
            if (input->is_float) /* without its sign, and so with NaN and infinity as the largest */
                rank = 3 + (value << (65 - 8 * input->size) >> 1);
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

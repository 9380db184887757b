/* The flows of instructions that move whole bytes among general registers and storage. */
#include "arch/s390x/flow_builder.h"

static const struct s390_bytes condition_code = {S390_HOLDER_CC, 0, 1};

static void copy(struct flow_builder *builder, struct s390_bytes to, struct s390_bytes from)
{
    const struct s390_row *row = builder->row;
    uint64_t size = flow_min(to.size, from.size);
    if (row->source_size)
        from = flow_right(from, row->source_size);
    switch (row->flow) {
    case S390_FLOW_INSERT:
        flow_copy(builder, flow_right(to, size), from);
        break;
    case S390_FLOW_REVERSE:
        flow_reverse(builder, flow_right(to, size), flow_right(from, size));
        break;
    case S390_FLOW_LEFT:
        flow_copy(builder, flow_part(to, 0, size), flow_part(from, 0, size));
        flow_constant(builder, flow_right(to, to.size - size));
        break;
    default:
        flow_extend(builder, to, from, row->flow == S390_FLOW_SIGNED);
    }
}

static void immediate(struct flow_builder *builder, struct s390_bytes to)
{
    const struct s390_row *row = builder->row;
    flow_constant(builder,
                  (struct s390_bytes){to.holder, row->first_bit / 8U, row->bit_count / 8U});
}

static void multiple(struct flow_builder *builder)
{
    struct s390_bytes storage = flow_span(builder, S390_RW);
    uint64_t size = flow_operand(builder, 0).size;
    for (unsigned n = 0; n < (storage.size ? storage.size / size : 2); n++) {
        struct s390_bytes reg = flow_nth_register(builder, 0, n);
        struct s390_bytes other =
            storage.size ? flow_part(storage, n * size, size) : flow_nth_register(builder, 1, n);
        if (flow_output(builder))
            flow_copy(builder, other, reg);
        else
            flow_copy(builder, reg, other);
    }
}

static void masked(struct flow_builder *builder)
{
    struct s390_bytes reg = flow_operand(builder, 0);
    struct s390_bytes storage = flow_operand(builder, 2);
    uint64_t used = 0;
    builder->is_described[reg.holder] = true;
    for (unsigned i = 0; i < 4; i++) {
        if (!(flow_field(builder, 1) & 8U >> i))
            continue;
        struct s390_bytes both[] = {flow_part(reg, i, 1), flow_part(storage, used++, 1)};
        if (builder->row->roles[0].access & S390_W)
            flow_copy(builder, both[0], both[1]);
        else if (flow_output(builder))
            flow_copy(builder, both[1], both[0]);
        else /* CLM writes neither, so this only names the inputs */
            flow_add(builder, S390_TRANSFER_BYTEWISE, both[0], both, 2);
    }
}

/* How far a long move gets, and so what it leaves in registers, does not depend on the data. */
static void advance(struct flow_builder *builder)
{
    struct s390_bytes regs[4];
    for (unsigned i = 0; i < 4; i++)
        regs[i] = flow_nth_register(builder, i / 2, i % 2);
    for (unsigned i = 0; i < 4; i++)
        flow_add(builder, S390_TRANSFER_COMPUTED, regs[i], regs, 4);
    flow_add(builder, S390_TRANSFER_COMPUTED, condition_code, regs, 4);
}

static void pad(struct flow_builder *builder, struct s390_bytes to)
{
    const struct s390_operand *third = &builder->insn->operands[2];
    struct s390_bytes byte = {third->base, 7, third->base != 0};
    if (builder->row->format == S390_FORMAT_RR)
        byte = (struct s390_bytes){(uint8_t)(flow_field(builder, 1) | 1), 4, 1};
    flow_add(builder, third->value ? S390_TRANSFER_COMPUTED : S390_TRANSFER_COPY, to, &byte, 1);
}

/* MVC goes from left to right, so an output that begins inside its input repeats the start. */
static void move(struct flow_builder *builder)
{
    struct s390_bytes to = flow_span(builder, S390_W);
    struct s390_bytes from = flow_span(builder, S390_R);
    uint64_t size = flow_min(to.size, from.size);
    from.size = size;
    if (size && flow_spans_overlap(builder)) {
        uint64_t lead = builder->effects->spans[0].address - builder->effects->spans[1].address;
        if (builder->row->format != S390_FORMAT_SS_A && builder->row->flow != S390_FLOW_MOVE_LONG)
            return;
        from.size = lead && lead < size ? lead : size;
    }
    flow_copy(builder, flow_part(to, 0, size), from);
    if (builder->row->flow == S390_FLOW_MOVE_LONG) {
        pad(builder, flow_right(to, to.size - size));
        advance(builder);
    }
}

static void choose(struct flow_builder *builder)
{
    bool is_met = flow_field(builder, 3) & s390_cc_bit(s390_cc(builder->before));
    builder->flow->scope = S390_HOLDS_ONCE;
    flow_copy(builder, flow_operand(builder, 0), flow_operand(builder, is_met ? 1 : 2));
}

/* Only one of the two is written, and the other transfer is dropped. */
static void swap(struct flow_builder *builder)
{
    struct s390_bytes storage = flow_operand(builder, 2);
    uint64_t size = flow_operand(builder, 0).size;
    struct s390_bytes compared[3] = {storage};
    for (unsigned n = 0; n < storage.size / size; n++) {
        compared[n + 1] = flow_nth_register(builder, 0, n);
        flow_copy(builder, compared[n + 1], flow_part(storage, n * size, size));
        flow_copy(builder, flow_part(storage, n * size, size), flow_nth_register(builder, 1, n));
    }
    flow_add(builder, S390_TRANSFER_COMPUTED, condition_code, compared, 3);
}

bool flow_describe_copy(struct flow_builder *builder)
{
    struct s390_bytes to = flow_operand(builder, flow_output(builder));
    switch (builder->row->flow) {
    case S390_FLOW_COPY:
    case S390_FLOW_SIGNED:
    case S390_FLOW_INSERT:
    case S390_FLOW_REVERSE:
    case S390_FLOW_LEFT:
        copy(builder, to, flow_operand(builder, flow_last_input(builder)));
        flow_cc_from_inputs(builder);
        return true;
    case S390_FLOW_IMMEDIATE:
        immediate(builder, to);
        return true;
    case S390_FLOW_MULTIPLE:
        multiple(builder);
        return true;
    case S390_FLOW_MASKED:
        masked(builder);
        flow_cc_from_inputs(builder);
        return true;
    case S390_FLOW_MOVE:
    case S390_FLOW_MOVE_LONG:
        move(builder);
        return true;
    case S390_FLOW_SELECT:
        choose(builder);
        return true;
    case S390_FLOW_SWAP:
        swap(builder);
        return true;
    case S390_FLOW_FETCH_FIRST:
        flow_copy(builder, to, flow_operand(builder, 2));
        return true;
    case S390_FLOW_INSERT_CC:
        flow_add(builder, S390_TRANSFER_COMPUTED, flow_part(to, 0, 1), &condition_code, 1);
        return true;
    default:
        return false;
    }
}

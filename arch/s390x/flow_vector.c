/* The flows of instructions that move the elements of vectors. */
#include "arch/s390x/flow_builder.h"

enum { VECTOR = 16 };

/* An index or a size that the CPU would refuse is brought into range. */
static struct s390_bytes element(struct s390_bytes vector, uint64_t index, uint64_t size)
{
    return flow_part(vector, index * size % VECTOR, size);
}

static uint64_t element_size(const struct flow_builder *builder, unsigned operand)
{
    return flow_min(UINT64_C(1) << (flow_field(builder, operand) & 7), VECTOR);
}

/* A byte of operands 2 and 3, side by side. */
static struct s390_bytes of_both(const struct flow_builder *builder, uint64_t at, uint64_t size)
{
    return flow_part(flow_operand(builder, at & VECTOR ? 2 : 1), at % VECTOR, size);
}

static void storage_element(struct flow_builder *builder)
{
    struct s390_bytes storage = flow_operand(builder, 1);
    struct s390_bytes part =
        element(flow_operand(builder, 0), flow_field(builder, 2), storage.size);
    void (*move)(struct flow_builder *, struct s390_bytes, struct s390_bytes) =
        builder->row->flow == S390_FLOW_ELEMENT ? flow_copy : flow_reverse;
    if (flow_output(builder))
        move(builder, storage, part);
    else
        move(builder, part, storage);
}

static void register_element(struct flow_builder *builder)
{
    const struct s390_operand *address = &builder->insn->operands[2];
    uint64_t index = (uint64_t)address->value;
    uint64_t size = flow_min(element_size(builder, 3), 8);
    struct s390_bytes to = flow_operand(builder, 0);
    struct s390_bytes from = flow_operand(builder, 1);
    if (address->base) {
        index += builder->before->gr[address->base];
        builder->flow->scope = S390_HOLDS_ONCE;
    }
    if ((index & 0xfff) >= VECTOR / size) /* the result is unpredictable */
        return;
    if (to.size == VECTOR)
        flow_copy(builder, element(to, index, size), flow_right(from, size));
    else
        flow_extend(builder, to, element(from, index, size), false);
}

static void zero_and_element(struct flow_builder *builder, struct s390_bytes to)
{
    struct s390_bytes from = flow_operand(builder, 1);
    uint64_t at = flow_field(builder, 2) == 6 ? 0 : 8 - from.size;
    flow_constant(builder, flow_part(to, 0, at));
    flow_copy(builder, flow_part(to, at, from.size), from);
    flow_constant(builder, flow_right(to, VECTOR - at - from.size));
}

static void rearrange(struct flow_builder *builder, struct s390_bytes to)
{
    unsigned flow = builder->row->flow;
    uint64_t size = flow_min(element_size(builder, 3), 8);
    uint64_t half = flow == S390_FLOW_MERGE_LOW ? 8 : 0;
    if (flow == S390_FLOW_PACK)
        size = size / 2 ?: 1;
    for (uint64_t i = 0; i < VECTOR / size; i++) {
        uint64_t at =
            flow == S390_FLOW_PACK ? (2 * i + 1) * size : i % 2 * VECTOR + half + i / 2 * size;
        flow_copy(builder, element(to, i, size), of_both(builder, at, size));
    }
}

static void unpack(struct flow_builder *builder, struct s390_bytes to)
{
    unsigned flow = builder->row->flow;
    bool is_low = flow == S390_FLOW_UNPACK_LOW || flow == S390_FLOW_UNPACK_LOW_SIGNED;
    bool is_signed = flow == S390_FLOW_UNPACK_HIGH_SIGNED || flow == S390_FLOW_UNPACK_LOW_SIGNED;
    uint64_t size = flow_min(element_size(builder, 2), 8);
    for (uint64_t i = 0; i < 8 / size; i++)
        flow_extend(builder, element(to, i, 2 * size),
                    flow_part(flow_operand(builder, 1), (is_low ? 8 : 0) + i * size, size),
                    is_signed);
}

static void reverse_elements(struct flow_builder *builder)
{
    struct s390_bytes to = flow_operand(builder, flow_output(builder));
    struct s390_bytes from = flow_operand(builder, flow_last_input(builder));
    uint64_t size = element_size(builder, 2);
    for (uint64_t i = 0, count = VECTOR / size; i < count; i++) {
        if (builder->row->flow == S390_FLOW_REVERSE_EACH)
            flow_reverse(builder, element(to, i, size), element(from, i, size));
        else
            flow_copy(builder, element(to, i, size), element(from, count - 1 - i, size));
    }
}

static void permute(struct flow_builder *builder, struct s390_bytes to)
{
    unsigned field = flow_field(builder, 3);
    for (unsigned i = 0; i < VECTOR; i++) {
        uint64_t at = i + (field & 15);
        if (builder->row->flow == S390_FLOW_PERMUTE)
            at = builder->before->vr[field][i];
        if (builder->row->flow == S390_FLOW_DOUBLEWORDS)
            at = i < 8 ? i + (field & 4 ? 8 : 0) : i + (field & 1 ? 16 : 8);
        flow_copy(builder, flow_part(to, i, 1), of_both(builder, at, 1));
    }
    if (builder->row->flow == S390_FLOW_PERMUTE)
        builder->flow->scope = S390_HOLDS_ONCE;
}

static void each_element(struct flow_builder *builder, struct s390_bytes to)
{
    uint64_t size = element_size(builder, 3);
    for (uint64_t i = 0; i < VECTOR / size; i++) {
        struct s390_bytes inputs[] = {element(flow_operand(builder, 1), i, size),
                                      element(flow_operand(builder, 2), i, size)};
        flow_add(builder, size == 1 ? S390_TRANSFER_BYTEWISE : S390_TRANSFER_COMPUTED,
                 element(to, i, size), inputs, 2);
    }
}

static void replicate(struct flow_builder *builder, struct s390_bytes to)
{
    struct s390_bytes from = flow_operand(builder, 1);
    if (from.size == VECTOR)
        from = element(from, flow_field(builder, 2), element_size(builder, 3));
    flow_copy(builder, to, from);
}

bool flow_describe_vector(struct flow_builder *builder)
{
    struct s390_bytes to = flow_operand(builder, 0);
    switch (builder->row->flow) {
    case S390_FLOW_ELEMENT:
    case S390_FLOW_ELEMENT_REVERSED:
        storage_element(builder);
        return true;
    case S390_FLOW_ELEMENT_IMMEDIATE:
        flow_constant(builder, element(to, flow_field(builder, 2), builder->row->unit));
        return true;
    case S390_FLOW_ELEMENT_REGISTER:
        register_element(builder);
        return true;
    case S390_FLOW_ELEMENT_AND_ZEROS:
        zero_and_element(builder, to);
        return true;
    case S390_FLOW_REPLICATE:
        replicate(builder, to);
        return true;
    case S390_FLOW_JOIN:
        flow_copy(builder, element(to, 0, 8), flow_operand(builder, 1));
        flow_copy(builder, element(to, 1, 8), flow_operand(builder, 2));
        return true;
    case S390_FLOW_MERGE_HIGH:
    case S390_FLOW_MERGE_LOW:
    case S390_FLOW_PACK:
        rearrange(builder, to);
        return true;
    case S390_FLOW_UNPACK_HIGH:
    case S390_FLOW_UNPACK_LOW:
    case S390_FLOW_UNPACK_HIGH_SIGNED:
    case S390_FLOW_UNPACK_LOW_SIGNED:
        unpack(builder, to);
        return true;
    case S390_FLOW_REVERSE_EACH:
    case S390_FLOW_REVERSE_ORDER:
        reverse_elements(builder);
        return true;
    case S390_FLOW_PERMUTE:
    case S390_FLOW_DOUBLEWORDS:
    case S390_FLOW_SHIFT_DOUBLE:
        permute(builder, to);
        return true;
    case S390_FLOW_EACH_ELEMENT:
        each_element(builder, to);
        return true;
    default:
        return false;
    }
}

/* The flows of sums, Boolean operations, shifts and rotations. */
#include "arch/s390x/flow_builder.h"

static const struct s390_bytes condition_code = {S390_HOLDER_CC, 0, 1};

/* The two inputs of an instruction with either two operands or three. */
static unsigned first_input(const struct flow_builder *builder)
{
    return !(builder->row->roles[0].access & S390_R);
}

static void sum(struct flow_builder *builder)
{
    unsigned first = first_input(builder);
    struct s390_bytes inputs[] = {flow_operand(builder, first), flow_operand(builder, first + 1),
                                  flow_part(condition_code, 0, builder->row->uses_cc)};
    if (builder->row->flow == S390_FLOW_DIFFERENCE && flow_same(inputs[0], inputs[1]))
        inputs[0].size = inputs[1].size = 0;
    flow_add(builder, S390_TRANSFER_CARRIED, flow_operand(builder, 0), inputs, 3);
}

static void load_address(struct flow_builder *builder)
{
    const struct s390_operand *address = &builder->insn->operands[1];
    struct s390_bytes to = flow_operand(builder, 0);
    struct s390_bytes inputs[] = {{address->base, to.at, address->base ? to.size : 0},
                                  {address->index, to.at, address->index ? to.size : 0}};
    bool is_copy = !address->value && !(address->base && address->index) && to.size == 8;
    flow_add(builder, is_copy ? S390_TRANSFER_COPY : S390_TRANSFER_CARRIED, to, inputs, 2);
}

/* A byte of an immediate may leave a byte as it is, or settle it. */
static void with_immediate(struct flow_builder *builder)
{
    const struct s390_row *row = builder->row;
    struct s390_bytes to = flow_operand(builder, 0);
    if (row->bit_count)
        to = (struct s390_bytes){to.holder, row->first_bit / 8U, row->bit_count / 8U};
    for (uint64_t i = 0; i < to.size; i++) {
        uint8_t mask = (uint8_t)(builder->insn->operands[1].value >> 8 * (to.size - 1 - i));
        struct s390_bytes byte = flow_part(to, i, 1);
        if (mask == (row->flow == S390_FLOW_AND ? 0xff : 0))
            flow_copy(builder, byte, byte);
        else if (row->flow != S390_FLOW_XOR && (mask == 0 || mask == 0xff))
            flow_constant(builder, byte);
        else
            flow_add(builder, S390_TRANSFER_BYTEWISE, byte, &byte, 1);
    }
}

static void boolean(struct flow_builder *builder)
{
    unsigned first = first_input(builder);
    struct s390_bytes to = flow_operand(builder, 0);
    struct s390_bytes inputs[] = {flow_operand(builder, first), flow_operand(builder, first + 1),
                                  flow_operand(builder, first + 2)};
    bool is_same = flow_same(inputs[0], inputs[1]);
    if (builder->row->roles[1].class == S390_CLASS_UNSIGNED) {
        with_immediate(builder);
        return;
    }
    if (flow_spans_overlap(builder)) {
        is_same = builder->effects->spans[0].address == builder->effects->spans[1].address;
        if (!is_same) {
            flow_add(builder, S390_TRANSFER_COMPUTED, to, inputs, 2);
            return;
        }
    }
    if (!is_same || builder->row->flow == S390_FLOW_BYTEWISE)
        flow_add(builder, S390_TRANSFER_BYTEWISE, to, inputs, 3);
    else if (builder->row->flow == S390_FLOW_XOR)
        flow_constant(builder, to);
    else
        flow_copy(builder, to, inputs[0]);
}

static void test_under_mask(struct flow_builder *builder)
{
    struct s390_bytes tested = flow_operand(builder, 0);
    unsigned mask = flow_field(builder, 1);
    uint64_t at = builder->row->flow == S390_FLOW_TEST_LEFT ? 0 : 2;
    struct s390_bytes inputs[] = {flow_part(tested, at, (mask & 0xff00) != 0),
                                  flow_part(tested, at + 1, (mask & 0xff) != 0)};
    flow_add(builder, S390_TRANSFER_COMPUTED, condition_code, inputs, 2);
}

enum { NO_BIT = -1 };

/* For each bit of an output: the bit of `from` that reaches it, and whether its old value does. */
struct bit_map {
    struct s390_bytes to, from;
    int sources[64];
    bool keeps[64];
};

static void add_byte(struct flow_builder *builder, const struct bit_map *map, unsigned n)
{
    const int *sources = &map->sources[(size_t)8 * n];
    struct s390_bytes to = flow_part(map->to, n, 1);
    struct s390_bytes inputs[3] = {{0}};
    unsigned kept = 0;
    unsigned in_line = 0;
    unsigned signs = 0;
    for (int i = 0; i < 8; i++) {
        kept += map->keeps[8 * n + (unsigned)i];
        in_line += sources[0] % 8 == 0 && sources[i] == sources[0] + i;
        signs += sources[i] == 0;
        if (sources[i] == NO_BIT)
            continue;
        struct s390_bytes byte = flow_part(map->from, (unsigned)sources[i] / 8, 1);
        inputs[inputs[0].size && !flow_same(inputs[0], byte)] = byte;
    }
    inputs[2] = flow_part(to, 0, kept != 0);
    if ((kept == 8 && !inputs[0].size) || (in_line == 8 && !kept))
        flow_add(builder, S390_TRANSFER_COPY, to, inputs, 3);
    else
        flow_add(builder, signs == 8 ? S390_TRANSFER_SIGN : S390_TRANSFER_BYTEWISE, to, inputs, 3);
}

static void add_map(struct flow_builder *builder, const struct bit_map *map)
{
    for (unsigned n = 0; n < map->to.size; n++)
        add_byte(builder, map, n);
}

static void shift(struct flow_builder *builder)
{
    const struct s390_operand *amount = &builder->insn->operands[builder->insn->count - 1];
    struct bit_map map = {flow_operand(builder, 0), flow_operand(builder, first_input(builder)),
                          .sources = {0}};
    int width = 8 * (int)map.to.size;
    int by = (int)(amount->value & 63);
    if (amount->base) {
        struct s390_bytes inputs[] = {map.from, {amount->base, 7, 1}};
        flow_add(builder, S390_TRANSFER_COMPUTED, map.to, inputs, 2);
        return;
    }
    for (int i = 0; i < width; i++) {
        if (builder->row->flow == S390_FLOW_ROTATE)
            map.sources[i] = (i + by) % width;
        else if (builder->row->flow == S390_FLOW_SHIFT_LEFT)
            map.sources[i] = i + by < width ? i + by : NO_BIT;
        else if (i >= by)
            map.sources[i] = i - by;
        else
            map.sources[i] = builder->row->flow == S390_FLOW_SHIFT_SIGNED ? 0 : NO_BIT;
    }
    add_map(builder, &map);
}

/* The selected bits may wrap round the end of the register, or of the half that is written. */
static void selected_bits(struct flow_builder *builder)
{
    struct bit_map map = {flow_operand(builder, 0), flow_operand(builder, 1), .sources = {0}};
    unsigned last = 8 * (unsigned)map.to.size - 1;
    unsigned start = flow_field(builder, 2) & last;
    unsigned end = flow_field(builder, 3) & last;
    bool inserts = builder->row->flow == S390_FLOW_INSERT_BITS;
    bool zeroes = inserts && flow_field(builder, 3) & 0x80;
    for (unsigned i = 0; i <= last; i++) {
        bool is_selected = ((i - start) & last) <= ((end - start) & last);
        map.sources[i] =
            is_selected ? (int)((8 * map.to.at + i + flow_field(builder, 4)) % 64) : NO_BIT;
        map.keeps[i] = is_selected ? !inserts : !zeroes;
    }
    add_map(builder, &map);
}

bool flow_describe_bits(struct flow_builder *builder)
{
    switch (builder->row->flow) {
    case S390_FLOW_SUM:
    case S390_FLOW_DIFFERENCE:
        sum(builder);
        break;
    case S390_FLOW_ADDRESS:
        load_address(builder);
        break;
    case S390_FLOW_AND:
    case S390_FLOW_OR:
    case S390_FLOW_XOR:
    case S390_FLOW_BYTEWISE:
        boolean(builder);
        break;
    case S390_FLOW_TEST_LEFT:
    case S390_FLOW_TEST_RIGHT:
        test_under_mask(builder);
        return true;
    case S390_FLOW_SHIFT_LEFT:
    case S390_FLOW_SHIFT_RIGHT:
    case S390_FLOW_SHIFT_SIGNED:
    case S390_FLOW_ROTATE:
        shift(builder);
        break;
    case S390_FLOW_INSERT_BITS:
    case S390_FLOW_COMBINE_BITS:
        selected_bits(builder);
        break;
    default:
        return false;
    }
    flow_cc_from_inputs(builder);
    return true;
}

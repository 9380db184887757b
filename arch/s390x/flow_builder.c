#include "arch/s390x/flow_builder.h"

#include <assert.h>

struct s390_bytes flow_register(const struct flow_builder *builder, unsigned reg, unsigned part)
{
    struct s390_bytes whole = {(uint8_t)reg, 0, s390_reg_size(reg)};
    if (reg >= S390_FR && reg < S390_VR)
        whole.holder = (uint8_t)(reg - S390_FR + S390_VR);
    if (part == S390_ADDR)
        part = s390_amode(builder->before) == 64 ? S390_WHOLE : S390_LOW;
    if (whole.size != 8 || part == S390_WHOLE)
        return whole;
    return flow_part(whole, part == S390_LOW ? 4 : 0, 4);
}

struct s390_bytes flow_nth_register(const struct flow_builder *builder, unsigned operand,
                                    unsigned n)
{
    const struct s390_role *role = &builder->row->roles[operand];
    unsigned number = flow_field(builder, operand);
    switch (role->class) {
    case S390_CLASS_GR:
        return flow_register(builder, S390_GR + (number + n) % 16, role->size);
    case S390_CLASS_AR:
        return flow_register(builder, S390_AR + (number + n) % 16, role->size);
    case S390_CLASS_FR:
        return flow_register(builder, S390_FR + (number ^ 2 * n) % 16, role->size);
    case S390_CLASS_VR:
        return flow_register(builder, S390_VR + (number + n) % 32, role->size);
    default:
        return (struct s390_bytes){0};
    }
}

static struct s390_bytes whole_span(const struct flow_builder *builder, unsigned n)
{
    return (struct s390_bytes){(uint8_t)(S390_HOLDER_SPAN + n), 0,
                               n < builder->effects->span_count ? builder->effects->spans[n].length
                                                                : 0};
}

static bool is_storage(const struct s390_role *role)
{
    return role->class >= S390_CLASS_ADDRESS && role->access;
}

struct s390_bytes flow_operand(const struct flow_builder *builder, unsigned n)
{
    unsigned span = 0;
    if (!is_storage(&builder->row->roles[n]))
        return flow_nth_register(builder, n, 0);
    for (unsigned i = 0; i < n; i++)
        span += is_storage(&builder->row->roles[i]);
    return whole_span(builder, span);
}

struct s390_bytes flow_span(const struct flow_builder *builder, unsigned access)
{
    unsigned n = 0;
    while (n < builder->effects->span_count &&
           !(builder->effects->spans[n].access & access && builder->effects->spans[n].length))
        n++;
    return whole_span(builder, n);
}

unsigned flow_output(const struct flow_builder *builder)
{
    for (unsigned n = 0; n < builder->insn->count; n++)
        if (builder->row->roles[n].access & S390_W)
            return n;
    return 0;
}

unsigned flow_last_input(const struct flow_builder *builder)
{
    return flow_output(builder) ? 0 : 1 + is_storage(&builder->row->roles[2]);
}

static bool is_written(const struct flow_builder *builder, unsigned holder)
{
    const struct s390_effects *effects = builder->effects;
    if (holder >= S390_HOLDER_ADDRESS)
        return true;
    if (holder >= S390_HOLDER_SPAN)
        return effects->spans[holder - S390_HOLDER_SPAN].access & S390_W;
    if (holder == S390_HOLDER_CC)
        return effects->sets_cc;
    for (unsigned i = 0; i < effects->reg_count; i++)
        if (effects->regs[i].writes &&
            flow_register(builder, effects->regs[i].reg, S390_WHOLE).holder == holder)
            return true;
    return false;
}

static bool follows(struct s390_bytes first, struct s390_bytes second)
{
    return first.holder == second.holder && first.at + first.size == second.at;
}

/* Makes the last transfer longer instead, if the new one, whose inputs are in place, goes on. */
static bool join(struct s390_flow *flow, const struct s390_transfer *new)
{
    if (!flow->transfer_count || new->kind == S390_TRANSFER_SIGN ||
        new->kind > S390_TRANSFER_BYTEWISE)
        return false;
    struct s390_transfer *last = &flow->transfers[flow->transfer_count - 1];
    struct s390_bytes *old = &flow->inputs[last->first_input];
    const struct s390_bytes *more = &flow->inputs[new->first_input];
    if (last->kind != new->kind || last->input_count != new->input_count ||
        !follows(last->to, new->to))
        return false;
    for (unsigned i = 0; i < new->input_count; i++)
        if (!follows(old[i], more[i]) || old[i].size != last->to.size ||
            more[i].size != new->to.size)
            return false;
    for (unsigned i = 0; i < new->input_count; i++)
        old[i].size += more[i].size;
    last->to.size += new->to.size;
    flow->input_count = new->first_input;
    return true;
}

static void put(struct flow_builder *builder, struct s390_transfer new)
{
    struct s390_flow *flow = builder->flow;
    builder->is_described[new.to.holder] = true;
    if (!new.input_count)
        new.kind = S390_TRANSFER_CONSTANT;
    bool keeps = new.kind == S390_TRANSFER_COPY &&flow_same(new.to, flow->inputs[new.first_input]);
    if (keeps || !is_written(builder, new.to.holder) || join(flow, &new))
        return;
    assert(flow->transfer_count < S390_MAX_TRANSFERS);
    flow->transfers[flow->transfer_count++] = new;
}

static bool is_last_list(const struct s390_flow *flow, const struct s390_bytes *inputs,
                         unsigned count)
{
    const struct s390_transfer *last = &flow->transfers[flow->transfer_count - 1];
    if (last->kind != S390_TRANSFER_COMPUTED || last->input_count != count)
        return false;
    for (unsigned i = 0; i < count; i++)
        if (!flow_same(flow->inputs[last->first_input + i], inputs[i]))
            return false;
    return true;
}

void flow_add(struct flow_builder *builder, enum s390_transfer_kind kind, struct s390_bytes to,
              const struct s390_bytes *inputs, unsigned count)
{
    struct s390_flow *flow = builder->flow;
    struct s390_transfer new = {to, (uint8_t)kind, (uint8_t)flow->input_count, 0};
    if (!to.size)
        return;
    if (kind == S390_TRANSFER_COMPUTED && flow->transfer_count &&
        is_last_list(flow, inputs, count)) {
        new.first_input = flow->transfers[flow->transfer_count - 1].first_input;
        new.input_count = (uint8_t)count;
        count = 0;
    }
    assert(flow->input_count + count <= S390_MAX_FLOW_INPUTS);
    for (unsigned i = 0; i < count; i++) {
        if (inputs[i].size) {
            flow->inputs[flow->input_count++] = inputs[i];
            new.input_count++;
        }
    }
    if (new.input_count || to.holder < S390_HOLDER_ADDRESS)
        put(builder, new);
}

void flow_copy(struct flow_builder *builder, struct s390_bytes to, struct s390_bytes from)
{
    flow_add(builder, S390_TRANSFER_COPY, to, &from, 1);
}

void flow_reverse(struct flow_builder *builder, struct s390_bytes to, struct s390_bytes from)
{
    for (uint64_t i = 0; i < to.size; i++)
        flow_copy(builder, flow_part(to, i, 1), flow_part(from, from.size - 1 - i, 1));
}

void flow_constant(struct flow_builder *builder, struct s390_bytes to)
{
    flow_add(builder, S390_TRANSFER_CONSTANT, to, NULL, 0);
}

void flow_extend(struct flow_builder *builder, struct s390_bytes to, struct s390_bytes from,
                 bool is_signed)
{
    uint64_t size = flow_min(to.size, from.size);
    struct s390_bytes sign = flow_part(from, 0, is_signed && size);
    flow_add(builder, S390_TRANSFER_SIGN, flow_part(to, 0, to.size - size), &sign, 1);
    flow_copy(builder, flow_right(to, size), flow_right(from, size));
}

void flow_cc_from_inputs(struct flow_builder *builder)
{
    put(builder, (struct s390_transfer){{S390_HOLDER_CC, 0, 1},
                                        S390_TRANSFER_COMPUTED,
                                        0,
                                        (uint8_t)builder->flow->input_count});
}

bool flow_spans_overlap(struct flow_builder *builder)
{
    const struct s390_span *spans = builder->effects->spans;
    if (builder->effects->span_count < 2)
        return false;
    bool overlap = spans[0].address - spans[1].address < spans[1].length ||
                   spans[1].address - spans[0].address < spans[0].length;
    bool is_fixed = builder->row->format == S390_FORMAT_SS_A &&
                    builder->insn->operands[0].base == builder->insn->operands[1].base;
    if (!is_fixed && builder->flow->scope != S390_HOLDS_ONCE)
        builder->flow->scope = overlap ? S390_HOLDS_ONCE : S390_HOLDS_UNLESS_OVERLAP;
    return overlap;
}

/* The part of a flow that follows from the roles alone: the default, and what steers. */
#include "arch/s390x/flow.h"

#include "arch/s390x/branch.h"
#include "arch/s390x/flow_builder.h"

struct inputs {
    unsigned count;
    struct s390_bytes items[S390_MAX_REG_USES + S390_MAX_SPANS + 1];
};

static const struct s390_bytes condition_code = {S390_HOLDER_CC, 0, 1};

static void include(struct inputs *inputs, struct s390_bytes bytes)
{
    for (unsigned i = 0; i < inputs->count; i++)
        if (flow_same(inputs->items[i], bytes))
            return;
    if (bytes.size)
        inputs->items[inputs->count++] = bytes;
}

static void compute(struct flow_builder *builder, struct s390_bytes to, const struct inputs *inputs)
{
    flow_add(builder, S390_TRANSFER_COMPUTED, to, inputs->items, inputs->count);
}

static void steer(struct flow_builder *builder, unsigned holder, const struct inputs *inputs)
{
    compute(builder, (struct s390_bytes){(uint8_t)holder, 0, 1}, inputs);
}

static void include_address(const struct flow_builder *builder, const struct s390_insn *insn,
                            unsigned n, struct inputs *inputs)
{
    const struct s390_operand *operand = &insn->operands[n];
    enum s390_field_kind kind = s390_fields(insn->row)[n].kind;
    if (insn->row->roles[n].class != S390_CLASS_ADDRESS)
        return;
    if (operand->base)
        include(inputs, flow_register(builder, operand->base, S390_ADDR));
    if ((kind == S390_FIELD_XBD && operand->index) || kind == S390_FIELD_RBD)
        include(inputs, flow_register(builder, operand->index, S390_ADDR));
    if (kind == S390_FIELD_VBD)
        include(inputs, flow_register(builder, S390_VR + operand->index, S390_WHOLE));
}

static void include_registers(const struct flow_builder *builder, unsigned n, struct inputs *inputs)
{
    const struct s390_role *role = &builder->row->roles[n];
    unsigned count = 1;
    if (role->class >= S390_CLASS_CR || (role->extent == S390_UNLESS_0 && !flow_field(builder, n)))
        return;
    if (role->extent == S390_RANGE)
        count += (flow_field(builder, 1) - flow_field(builder, 0)) % 16;
    for (unsigned i = 0; role->access & S390_R && i < count; i++)
        include(inputs, flow_nth_register(builder, n, i));
    if (role->extent == S390_PAIR && role->partner & S390_R)
        include(inputs,
                flow_nth_register(builder, n,
                                  role->class == S390_CLASS_FR || !(flow_field(builder, n) & 1)));
}

/* A rule may read any register, and only the effects tell which. */
static void find_data(const struct flow_builder *builder, struct inputs *inputs)
{
    const struct s390_row *row = builder->row;
    const struct s390_effects *effects = builder->effects;
    bool goes_by_effects = row->rule || row->implicit || row->fpc;
    for (unsigned i = 0; goes_by_effects && i < effects->reg_count; i++)
        if (effects->regs[i].reads)
            include(inputs, flow_register(builder, effects->regs[i].reg, effects->regs[i].reads));
    for (unsigned n = 0; !goes_by_effects && n + (row->branch != 0) < builder->insn->count; n++) {
        include_registers(builder, n, inputs);
        if (!row->roles[n].access)
            include_address(builder, builder->insn, n, inputs);
    }
    for (unsigned i = 0; !row->branch && i < effects->span_count; i++)
        if (effects->spans[i].access & S390_R)
            include(inputs, (struct s390_bytes){(uint8_t)(S390_HOLDER_SPAN + i), 0,
                                                effects->spans[i].length});
    if (effects->uses_cc)
        include(inputs, condition_code);
}

static void compute_the_rest(struct flow_builder *builder, const struct inputs *data)
{
    const struct s390_effects *effects = builder->effects;
    for (unsigned i = 0; i < effects->reg_count; i++) {
        const struct s390_reg_use *use = &effects->regs[i];
        struct s390_bytes to = flow_register(builder, use->reg, use->writes);
        if (use->writes && !builder->is_described[to.holder])
            compute(builder, to, data);
    }
    for (unsigned i = 0; i < effects->span_count; i++) {
        struct s390_bytes to = {(uint8_t)(S390_HOLDER_SPAN + i), 0, effects->spans[i].length};
        if (effects->spans[i].access & S390_W && !builder->is_described[to.holder])
            compute(builder, to, data);
    }
    if (effects->sets_cc && !builder->is_described[S390_HOLDER_CC])
        compute(builder, condition_code, data);
}

static void steer_storage(struct flow_builder *builder)
{
    const struct s390_row *row = builder->row;
    struct inputs inputs = {0};
    for (unsigned n = 0; builder->effects->span_count && n < builder->insn->count; n++) {
        const struct s390_role *role = &row->roles[n];
        if (role->access || row->flow != S390_FLOW_MOVE_LONG)
            include_address(builder, builder->insn, n, &inputs);
        if (role->class == S390_CLASS_GR && role->size == S390_ADDR)
            include_registers(builder, n, &inputs);
        if (role->extent == S390_BY_REGISTER)
            include_registers(builder, 1, &inputs);
    }
    steer(builder, S390_HOLDER_ADDRESS, &inputs);
}

static void steer_branch(struct flow_builder *builder, const struct inputs *data)
{
    unsigned last = builder->insn->count - 1U;
    struct inputs target = {0};
    if (s390_may_go_either_way(builder->insn))
        steer(builder, S390_HOLDER_DECISION, data);
    if (builder->row->roles[last].access)
        include(&target, flow_operand(builder, last));
    else
        include_address(builder, builder->insn, last, &target);
    if (!s390_leads_nowhere(builder->insn))
        steer(builder, S390_HOLDER_TARGET, &target);
}

static void steer_choice(struct flow_builder *builder, const struct s390_fetched_insn *fetched)
{
    const struct s390_row *row = builder->row;
    struct inputs inputs = {0};
    if ((row->conditional && !row->branch) || row->flow == S390_FLOW_SELECT)
        include(&inputs, condition_code);
    if (row->ieee)
        include(&inputs, flow_register(builder, S390_FPC, S390_WHOLE));
    if (row->flow == S390_FLOW_ELEMENT_REGISTER && builder->insn->operands[2].base)
        include(&inputs, (struct s390_bytes){builder->insn->operands[2].base, 6, 2});
    if (row->flow == S390_FLOW_PERMUTE)
        include(&inputs, flow_operand(builder, 3));
    if (row->flow == S390_FLOW_MOVE && row->implicit)
        include(&inputs, flow_register(builder, 0, S390_LOW));
    if (fetched->is_target && fetched->execute.operands[0].value)
        include(&inputs, (struct s390_bytes){(uint8_t)fetched->execute.operands[0].value, 7, 1});
    steer(builder, S390_HOLDER_CHOICE, &inputs);
}

void s390_flow(const struct s390_fetched_insn *fetched, const struct s390_regs *before,
               const struct s390_effects *effects, struct s390_flow *flow)
{
    const struct s390_row *row = fetched->insn.row;
    struct flow_builder builder = {&fetched->insn, row, before, effects, flow, {false}};
    struct inputs data = {0};
    flow->scope = S390_HOLDS_ALWAYS;
    flow->transfer_count = flow->input_count = 0;
    if (!row)
        return;
    if (!flow_describe_copy(&builder) && !flow_describe_bits(&builder))
        flow_describe_vector(&builder);
    find_data(&builder, &data);
    compute_the_rest(&builder, &data);
    bool only_traps = row->traps && !flow->transfer_count;
    steer_storage(&builder);
    steer_choice(&builder, fetched);
    if (row->branch)
        steer_branch(&builder, &data);
    else if (only_traps)
        steer(&builder, S390_HOLDER_DECISION, &data);
}

struct s390_bytes s390_flow_source(const struct s390_flow *flow,
                                   const struct s390_transfer *transfer, unsigned n, uint64_t at)
{
    struct s390_bytes input = flow->inputs[transfer->first_input + n];
    uint64_t offset = at - transfer->to.at;
    switch (transfer->kind) {
    case S390_TRANSFER_COPY:
    case S390_TRANSFER_BYTEWISE:
        return flow_part(input, offset % input.size, 1);
    case S390_TRANSFER_CARRIED:
        return flow_right(input, flow_min(transfer->to.size - offset, input.size));
    default:
        return input;
    }
}

const struct s390_transfer *s390_flow_find(const struct s390_flow *flow, unsigned holder,
                                           uint64_t at)
{
    for (unsigned i = 0; i < flow->transfer_count; i++) {
        const struct s390_bytes *to = &flow->transfers[i].to;
        if (to->holder == holder && at - to->at < to->size)
            return &flow->transfers[i];
    }
    return NULL;
}

#include "arch/s390x/effects.h"

#include "arch/s390x/rules/rule.h"

/* Operands 1 and 2 of a load or store multiple. */
static unsigned range_size(const struct s390_insn *insn)
{
    return (unsigned)((insn->operands[1].value - insn->operands[0].value) & 15) + 1;
}

static void use_registers(struct s390_rule *rule, unsigned n, unsigned access)
{
    static const uint8_t firsts[S390_CLASS_RELATIVE + 1] = {[S390_CLASS_GR] = S390_GR,
                                                            [S390_CLASS_AR] = S390_AR,
                                                            [S390_CLASS_FR] = S390_FR,
                                                            [S390_CLASS_VR] = S390_VR};
    const struct s390_role *role = &rule->insn->row->roles[n];
    unsigned first = firsts[role->class];
    unsigned number = rule_field(rule, n);
    if (role->extent == S390_UNLESS_0 && number == 0)
        return;

    unsigned count = role->extent == S390_RANGE ? range_size(rule->insn) : 1;
    unsigned modulus = role->class == S390_CLASS_VR ? 32 : 16;
    for (unsigned i = 0; i < count; i++)
        rule_use(rule, first + (number + i) % modulus, access, role->size);
    if (role->extent == S390_PAIR) {
        unsigned partner = role->class == S390_CLASS_FR ? number ^ 2 : number | 1;
        rule_use(rule, first + partner, role->partner, role->size);
    }
}

static uint64_t storage_length(const struct s390_rule *rule, unsigned n, uint64_t address)
{
    const struct s390_insn *insn = rule->insn;
    const struct s390_role *role = &insn->row->roles[n];
    switch (role->extent) {
    case S390_BY_L: /* where there is one length field, it serves both operands */
        return insn->operands[n].length ? insn->operands[n].length : insn->operands[0].length;
    case S390_BY_RANGE:
        return (uint64_t)range_size(insn) * role->size;
    case S390_BY_MASK:
        return (uint64_t)__builtin_popcount(rule_field(rule, 1));
    case S390_BY_ELEMENT:
        return UINT64_C(1) << (rule_field(rule, 2) & 3);
    case S390_BY_BOUNDARY: {
        uint64_t block = UINT64_C(64) << rule_field(rule, 2);
        return rule_min(block - address % block, 16);
    }
    case S390_BY_REGISTER:
        return rule_min((uint32_t)rule_value(rule, 1), 15) + 1;
    case S390_BY_IMMEDIATE:
        return (rule_field(rule, 2) & 31) + 1;
    default:
        return role->size;
    }
}

static void use_address(struct s390_rule *rule, unsigned n, unsigned access)
{
    const struct s390_operand *operand = &rule->insn->operands[n];
    enum s390_field_kind kind = s390_fields(rule->insn->row)[n].kind;
    if (operand->base)
        rule_use_quietly(rule, operand->base, S390_ADDR);
    if (kind == S390_FIELD_XBD && operand->index)
        rule_use_quietly(rule, operand->index, S390_ADDR);
    if (kind == S390_FIELD_RBD)
        rule_use(rule, operand->index, S390_R, S390_ADDR);
    if (kind == S390_FIELD_VBD)
        rule_use(rule, S390_VR + operand->index, S390_R, S390_WHOLE);
    if (access) {
        uint64_t address = rule_address(rule, n);
        rule_span(rule, access, address, storage_length(rule, n, address));
    }
}

static bool condition_is_met(const struct s390_rule *rule)
{
    for (unsigned n = 0; rule->insn->row->conditional && n < rule->insn->count; n++)
        if (rule->insn->row->roles[n].class == S390_CLASS_CC_MASK)
            return rule_field(rule, n) & s390_cc_bit(s390_cc(rule->regs));
    return true;
}

static void apply_roles(struct s390_rule *rule)
{
    bool active = condition_is_met(rule);
    for (unsigned n = 0; n < rule->insn->count; n++) {
        const struct s390_role *role = &rule->insn->row->roles[n];
        if (role->class == S390_CLASS_ADDRESS || role->class == S390_CLASS_RELATIVE)
            use_address(rule, n, active ? role->access : 0);
        else if (role->class == S390_CLASS_CS_MASK)
            rule->effects->sets_cc = rule_field(rule, n) & 1;
        else if (role->access)
            use_registers(rule, n, active ? role->access : S390_R);
    }
}

static void apply_row(struct s390_rule *rule)
{
    const struct s390_row *row = rule->insn->row;
    rule->effects->sets_cc = row->sets_cc;
    rule->effects->uses_cc = row->uses_cc;
    rule->effects->incomplete =
        row->kind == S390_KIND_LINKAGE || row->kind == S390_KIND_TRANSACTION;
    apply_roles(rule);
    rule_use_implicit(rule);
    if (row->fpc)
        rule_use(rule, S390_FPC, row->fpc, S390_WHOLE);
    if (row->ieee) {
        struct s390_reg_use *fpc = rule_use(rule, S390_FPC, S390_RW, S390_WHOLE);
        fpc->if_changed = true;
        fpc->is_operand = false;
    }
    if (row->rule)
        row->rule(rule);
}

bool s390_addresses_by_vector(const struct s390_insn *insn)
{
    return insn->row && insn->row->format == S390_FORMAT_VRV;
}

void s390_predict(const struct s390_fetched_insn *fetched, const struct s390_regs *before,
                  const struct s390_storage *storage, struct s390_effects *effects)
{
    effects->reg_count = effects->span_count = 0;
    effects->sets_cc = effects->uses_cc = effects->uses_vectors = false;
    effects->incomplete = true;

    struct s390_rule rule;
    rule_begin(&rule, &fetched->insn, fetched->address, before, storage, effects);
    if (fetched->insn.row)
        apply_row(&rule);
    if (fetched->is_target) {
        rule_begin(&rule, &fetched->execute, before->pc, before, storage, effects);
        apply_roles(&rule);
    }
}

static void settle_span(struct s390_span *span, const struct s390_regs *before,
                        const struct s390_regs *after)
{
    unsigned result = s390_cc_bit(s390_cc(after));
    if (!(span->write_ccs & result))
        span->access &= S390_R;
    if (!span->access)
        span->length = 0;
    if (span->progress == S390_FIXED || !(span->progress_ccs & result))
        return;

    uint64_t was = before->gr[span->cursor];
    uint64_t is = after->gr[span->cursor];
    uint64_t used = s390_wrap(before, span->progress == S390_RECEDES ? was - is : is - was);
    if (span->progress == S390_ADVANCES_BY_BITS)
        used += (after->gr[1] & 7) != 0;
    if (span->progress == S390_DOUBLEWORDS)
        used = 8 * ((is & 0xff) + 1);
    if (span->stop_ccs & result)
        used += span->stop_length;
    used = rule_min(used, span->length);
    if (span->progress == S390_RECEDES)
        span->address += span->length - used;
    span->length = used;
}

void s390_settle(struct s390_effects *effects, const struct s390_regs *before,
                 const struct s390_regs *after)
{
    unsigned result = s390_cc_bit(s390_cc(after));
    for (unsigned i = 0; i < effects->reg_count; i++) {
        struct s390_reg_use *use = &effects->regs[i];
        if (!(use->write_ccs & result) ||
            (use->if_changed && !s390_reg_differs(before, after, use->reg)))
            use->writes = 0;
    }
    for (unsigned i = 0; i < effects->span_count; i++)
        settle_span(&effects->spans[i], before, after);
}

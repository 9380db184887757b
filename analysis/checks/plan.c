#include "analysis/checks/plan.h"

#include "arch/s390x/requirements.h"

static bool is_storage(const struct s390_role *role)
{
    return role->access &&
           (role->class == S390_CLASS_ADDRESS || role->class == S390_CLASS_RELATIVE);
}

unsigned plan_boundary(const struct s390_insn *insn)
{
    unsigned boundary = 1;
    for (unsigned n = 0; boundary == 1 && n < insn->count; n++)
        boundary = s390_required_boundary(insn, n);
    return boundary;
}

void plan_fetch(const struct site *site, struct s390_fetched_insn *fetched)
{
    struct event event = {.type = EVENT_INSN};
    site_fill_event(site, &event);
    event_fetched_insn(&event, fetched);
}

/* Whether its one storage operand is an integer in the machine's own byte order. */
static bool has_integer(const struct s390_insn *insn)
{
    bool has_operand = false;
    for (unsigned n = 0; n < insn->count; n++) {
        const struct s390_role *role = &insn->row->roles[n];
        if (role->class == S390_CLASS_FR || role->class == S390_CLASS_VR ||
            (is_storage(role) && role->extent != S390_ONE))
            return false;
        has_operand |= is_storage(role);
    }
    return has_operand && !strstr(insn->row->mnemonic, "rv");
}

static uint8_t width_of(const struct site_span *span, unsigned access)
{
    bool is_scalar = span->length <= 8 && !(span->length & (span->length - 1));
    return span->access & access && is_scalar && span->size == span->length ? (uint8_t)span->length
                                                                            : 0;
}

static void find_integers(struct site_plan *plan, const struct site *site)
{
    const struct site_span *spans = site_spans(site);
    if (!site->span_count || site->flags & EVENT_HAS_TARGET)
        return;
    if (spans->length == 1 && s390_is_among(plan->insn.row, "ni oi xi niy oiy xiy tm tmy")) {
        plan->changes_bits = true;
    } else if (site->span_count == 1 ? has_integer(&plan->insn) : plan_is(plan, "mvc")) {
        plan->stored = width_of(spans, S390_W);
        plan->fetched = width_of(&spans[site->span_count - 1], S390_R);
    }
}

static void find_addresses(struct site_plan *plan, const struct site *site)
{
    const struct s390_insn *insn = &plan->insn;
    unsigned part = site->amode == 64 ? S390_WHOLE : S390_LOW;
    for (unsigned n = 0; n < insn->count; n++) {
        const struct s390_role *role = &insn->row->roles[n];
        const struct s390_operand *operand = &insn->operands[n];
        bool is_target = plan->is_branch && site->flags & EVENT_TAKEN && n + 1 == insn->count;
        if (is_target && role->class == S390_CLASS_GR)
            plan->addresses |= halves_of((unsigned)operand->value, part);
        if (role->class != S390_CLASS_ADDRESS || !(is_target || (role->access && site->span_count)))
            continue;
        if (operand->base)
            plan->addresses |= halves_of(operand->base, part);
        if (operand->index && s390_fields(insn->row)[n].kind == S390_FIELD_XBD)
            plan->addresses |= halves_of(operand->index, part);
    }
}

static void find_registers(struct site_plan *plan, const struct site *site,
                           const struct s390_effects *effects)
{
    uint64_t written = 0;
    for (const struct s390_reg_use *use = effects->regs; use < effects->regs + effects->reg_count;
         use++) {
        plan->reads |= use->reads ? halves_of(use->reg, use->reads) : 0;
        written |= use->writes ? halves_of(use->reg, use->writes) : 0;
    }
    for (unsigned i = 0; i < site->reg_count; i++) {
        uint64_t whole = site->regs[i].written ? halves_of(site->regs[i].reg, S390_WHOLE) : 0;
        plan->writes |= whole & written ?: whole;
    }
}

void plan_make(struct site_plan *plan, const struct site *site,
               const struct recorded_thread *thread)
{
    struct s390_fetched_insn fetched;
    struct s390_effects effects;
    struct s390_regs regs;
    bool knows[S390_REG_COUNT + 1];
    plan_fetch(site, &fetched);
    recorded_registers(thread, &regs, knows);
    s390_set_amode(&regs, site->amode);
    s390_predict(&fetched, &regs, &s390_no_storage, &effects);
    *plan = (struct site_plan){true,
                               effects.sets_cc,
                               effects.uses_cc,
                               s390_kind(&fetched.insn) == S390_KIND_BRANCH,
                               s390_kind(&fetched.insn) == S390_KIND_SUPERVISOR_CALL,
                               .data = 8U * (site->span_count + site->computes_next),
                               .insn = fetched.insn};
    for (unsigned i = 0; i < site->reg_count; i++)
        plan->data += site->regs[i].size;
    for (unsigned i = 0; i < site->span_count; i++)
        plan->stores |= (site_spans(site)[i].access & S390_W) != 0;
    find_registers(plan, site, &effects);
    const struct s390_row *row = fetched.insn.row;
    if (!row)
        return;
    plan->alignment = site->span_count ? (uint8_t)(plan_boundary(&plan->insn) - 1) : 0;
    plan->moves_stack = plan->reads & plan->writes & halves_of(15, S390_LOW) && !site->span_count &&
                        (row->operation == S390_DOES_ADD || row->operation == S390_DOES_SUBTRACT ||
                         row->operation == S390_DOES_LOAD_ADDRESS);
    find_integers(plan, site);
    find_addresses(plan, site);
}

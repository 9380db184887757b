#include "recording/site_shape.h"

static bool is_register(struct term term, unsigned reg)
{
    return term.source == TERM_FILE && term.size == 8 && term.offset == file_offset(reg);
}

static bool is_address_part(struct term term, unsigned reg)
{
    return reg ? is_register(term, reg) : !term.size;
}

static bool is_plain_sum(const struct formula *formula, uint64_t constant, uint64_t mask)
{
    return formula->operation == FORMULA_SUM && formula->constant == constant &&
           formula->mask == mask && !formula->rotation && !formula->keeps;
}

static bool is_copy(const struct formula *formula)
{
    return is_plain_sum(formula, 0, UINT64_MAX) && !formula->b.size && formula->a.size == 8;
}

/* False unless it lies within one general register, or within the `size` bytes of the storage. */
static bool take_term(struct term term, unsigned size, struct shape_term *taken)
{
    bool is_data = term.source == TERM_SPAN_0;
    unsigned start = term.offset % 8U;
    if (!term.size)
        return true;
    uint8_t unused = (uint8_t)(64 - 8 * term.size);
    *taken =
        (struct shape_term){term.is_signed ? UINT64_MAX : UINT64_MAX >> unused,
                            (uint16_t)(term.offset - start), (uint8_t)(8 * start), unused, is_data};
    return is_data ? term.offset + term.size <= (int)size
                   : term.source == TERM_FILE && term.offset < FILE_FPC && start + term.size <= 8;
}

static enum shape_kind with_formula(struct site *site, struct formula *formula, unsigned kind)
{
    site->shape.formula = formula;
    bool is_taken = take_term(formula->a, site->data_size, &site->shape.a) &&
                    take_term(formula->b, site->data_size, &site->shape.b);
    return is_taken ? (enum shape_kind)kind : SHAPE_OTHER;
}

/* Whether the log has the data as the new values of the registers from `first` on. */
static bool loads_multiple(const struct site *site, const struct plan *plan, unsigned first)
{
    unsigned loaded = 0;
    for (unsigned i = 0; i < site->reg_count; i++) {
        const struct site_reg *reg = &site->regs[i];
        const struct plan_reg *logged = &plan_regs(plan)[i];
        unsigned at = reg->offset - file_offset(first);
        if (reg->written && (!is_copy(&reg->value) || reg->value.a.source != TERM_SPAN_0 ||
                             reg->value.a.offset != at || at >= site->data_size ||
                             logged->size != 8 || logged->offset != plan->spans->offset + at))
            return false;
        loaded += reg->written;
    }
    return 8 * loaded == site->data_size && plan->spans->source == S390_DATA_SHARED;
}

static enum shape_kind shape_of_multiple(struct site *site, const struct plan *plan)
{
    const struct site_span *span = site_spans(site);
    unsigned first = site->bytes[1] >> 4;
    site->shape.a.offset = (uint16_t)file_offset(first);
    if (file_offset(first) + span->size > FILE_AR)
        return SHAPE_OTHER;
    if (span->access == S390_R)
        return loads_multiple(site, plan, first) ? SHAPE_LOAD_MULTIPLE : SHAPE_OTHER;
    return !site->shape.has_result && is_copy(&span->data) && is_register(span->data.a, first) &&
                   plan->spans->source == S390_DATA_IN_REGISTERS && plan->spans->each == 8 &&
                   plan->spans->offset == first
               ? SHAPE_STORE_MULTIPLE
               : SHAPE_OTHER;
}

static enum shape_kind shape_with_operand(struct site *site, const struct plan *plan,
                                          unsigned results)
{
    struct site_span *span = site_spans(site);
    if (span->size > 8)
        return site->shape.has_floats ? SHAPE_OTHER : shape_of_multiple(site, plan);
    unsigned width = (unsigned)__builtin_ctz(span->size);
    if (span->size != 1U << width || results > (span->access == S390_R) ||
        (site->shape.has_floats && span->size < 4) ||
        (span->access == S390_R && plan->spans->source > S390_DATA_SHARED))
        return SHAPE_OTHER;
    if (span->access != S390_R)
        return with_formula(site, &span->data, SHAPE_STORE + width);
    return results ? with_formula(site, &site->regs[site->shape.inputs_before].value,
                                  SHAPE_FETCH + width)
                   : (enum shape_kind)(SHAPE_FETCH + width);
}

static enum shape_kind shape_with_storage(struct site *site, const struct plan *plan,
                                          uint64_t address_mask, unsigned results)
{
    for (unsigned i = 0; i < site->span_count; i++) {
        const struct site_span *span = &site_spans(site)[i];
        if (!span->size ||
            !is_plain_sum(&span->address, plan->spans[i].displacement, address_mask) ||
            !is_address_part(span->address.a, plan->spans[i].index) ||
            !is_address_part(span->address.b, plan->spans[i].base))
            return SHAPE_OTHER;
    }
    enum shape_kind kind =
        site->span_count == 1 ? shape_with_operand(site, plan, results) : SHAPE_OTHER;
    return !kind && !results && !site->shape.has_floats ? SHAPE_STORAGE : kind;
}

static bool is_only_masked(const struct shape_term *term)
{
    return term->left == term->right && (!term->left || term->mask != UINT64_MAX);
}

static enum shape_kind shape_of_result(struct site *site)
{
    struct site_shape *shape = &site->shape;
    struct formula *formula = &site->regs[shape->inputs_before].value;
    enum shape_kind kind = with_formula(site, formula, SHAPE_RESULT);
    bool is_sum = formula->operation == FORMULA_SUM && !formula->rotation &&
                  is_only_masked(&shape->a) && is_only_masked(&shape->b);
    return kind && is_sum ? SHAPE_SUM : kind;
}

static enum shape_kind shape_of_branch(struct site *site, unsigned results)
{
    if (site->sets_cc || results + site->computes_next > 1)
        return SHAPE_OTHER;
    if (site->computes_next)
        return with_formula(site, site_next(site), SHAPE_BRANCH);
    return results ? with_formula(site, &site->regs[site->shape.inputs_before].value, SHAPE_BRANCH)
                   : SHAPE_BRANCH;
}

void site_find_shape(struct site *site, const struct plan *plan, uint64_t address_mask)
{
    struct site_shape *shape = &site->shape;
    unsigned results = 0;
    *shape = (struct site_shape){.kind = SHAPE_OTHER};
    for (uint8_t i = 0; i < site->reg_count; i++) {
        bool is_float = site->regs[i].reg >= S390_FR && site->regs[i].reg < S390_VR;
        if (site->regs[i].reg >= S390_AR && !(is_float && plan_regs(plan)[i].size == 8))
            return;
        shape->has_floats |= is_float;
        if (site->regs[i].written && !results++) {
            shape->inputs_before = i;
            shape->result = site->regs[i].offset;
        }
    }
    shape->has_result = results;
    shape->inputs_after = (uint8_t)(site->reg_count - shape->inputs_before - results);
    bool is_branch = plan->kind == PLAN_JUMP || plan->kind == PLAN_BRANCH;
    bool may_set_cc = plan->formula.rule || plan->cc != PLAN_NOT_RECORDED;
    bool lacks_result = results == 1 && !plan_regs(plan)[shape->inputs_before].size;
    if (site_sets_program_mask(site) || (may_set_cc && !site->sets_cc) ||
        (is_branch ? site->span_count || shape->has_floats : site->computes_next || lacks_result))
        return;
    if (is_branch)
        shape->kind = (uint8_t)shape_of_branch(site, results);
    else if (site->span_count)
        shape->kind = (uint8_t)shape_with_storage(site, plan, address_mask, results);
    else if (results <= 1)
        shape->kind = (uint8_t)(results ? shape_of_result(site) : SHAPE_INPUTS);
    if (shape->has_floats && shape->kind && !site->span_count)
        shape->kind = SHAPE_FLOATS;
}

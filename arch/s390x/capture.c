#include "arch/s390x/capture.h"

#include <string.h>

#include "arch/s390x/cc.h"
#include "arch/s390x/relocate.h"
#include "arch/s390x/rules/rules.h"

static bool measure_by_rule(const struct s390_insn *insn, struct s390_capture *capture)
{
    static const struct {
        void (*rule)(struct s390_rule *);
        uint8_t measure;
        bool is_regular;
    } rules[] = {
        {NULL, S390_MEASURE_FIXED, true},
        {s390_rule_rotate_insert, S390_MEASURE_FIXED, true},
        {s390_rule_rotate_test, S390_MEASURE_FIXED, true},
        {s390_rule_load_address_extended, S390_MEASURE_FIXED, true},
        {s390_rule_compare_and_swap, S390_MEASURE_FIXED, false},
        {s390_rule_move_r0_length, S390_MEASURE_COUNTED, false},
        {s390_rule_move_string, S390_MEASURE_MOVE_STRING, false},
        {s390_rule_search_string, S390_MEASURE_SEARCH_STRING, false},
        {s390_rule_compare_string, S390_MEASURE_COMPARE_STRING, false},
    };
    for (size_t i = 0; i < sizeof rules / sizeof rules[0]; i++) {
        if (rules[i].rule == insn->row->rule && !insn->row->unit) {
            capture->measure = rules[i].measure;
            capture->is_regular =
                rules[i].is_regular && !insn->row->conditional && !insn->row->ieee;
            return true;
        }
    }
    capture->regions = s390_regions_of(insn->row);
    capture->measure = S390_MEASURE_REGIONS;
    return capture->regions;
}

/* EX is followed only where it gives a storage-to-storage instruction its length. */
static bool measure_target(const struct s390_fetched_insn *fetched, struct s390_capture *capture)
{
    const struct s390_insn *target = &fetched->insn;
    const struct s390_row *row = target->row;
    bool is_plain = !row->rule && row->roles[1].extent == S390_BY_L;
    bool runs_rightward = capture->regions && !row->leftward && row->rule != s390_rule_move_inverse;
    capture->measure = capture->regions ? S390_MEASURE_REGIONS : S390_MEASURE_COUNTED;
    capture->counter = (uint8_t)fetched->execute.operands[0].value;
    capture->is_regular = false;
    return capture->counter && row->format == S390_FORMAT_SS_A && target->bytes[1] == 0 &&
           (is_plain || runs_rightward);
}

static void find_operands(const struct s390_insn *insn, struct s390_capture *capture)
{
    for (unsigned n = 0; n < insn->count; n++) {
        const struct s390_role *role = &insn->row->roles[n];
        bool is_storage = role->class >= S390_CLASS_ADDRESS &&
                          (role->access || capture->measure == S390_MEASURE_COUNTED);
        if (role->class == S390_CLASS_CC_MASK && insn->row->conditional)
            capture->condition = (uint8_t)insn->operands[n].value;
        if (is_storage && capture->span_count < S390_CAPTURE_SPANS)
            capture->spans[capture->span_count++].operand = (uint8_t)n;
        if (is_storage && (role->extent == S390_BY_BOUNDARY || role->extent == S390_BY_REGISTER)) {
            capture->measure = S390_MEASURE_VECTOR;
            capture->is_regular = false;
        }
    }
}

static uint16_t reserve(struct s390_capture *capture, unsigned size)
{
    capture->size += (uint16_t)size;
    return (uint16_t)(capture->size - size);
}

/* Returns the general registers that are written. */
static unsigned plan_registers(const struct s390_effects *effects, unsigned amode, bool is_branch,
                               struct s390_capture *capture)
{
    unsigned written = 0;
    for (unsigned i = 0; i < effects->reg_count; i++) {
        const struct s390_reg_use *use = &effects->regs[i];
        unsigned size = (unsigned)s390_reg_size(use->reg);
        if (use->reg < S390_AR) {
            capture->general |= (uint16_t)(1U << use->reg);
            written |= (use->writes ? 1U : 0) << use->reg;
            /* In the 31-bit mode QEMU clears high halves that the architecture leaves alone. */
            size = use->writes == S390_LOW && amode == 64 ? 4 : 8;
        }
        if (!is_branch && (use->writes || use->reg >= S390_FR))
            capture->regs[capture->reg_count++] =
                (struct s390_captured_reg){use->reg, (uint8_t)size, reserve(capture, size)};
    }
    return written;
}

/* Whether the recorded registers are the first operand's, in the order in which they are loaded. */
static bool has_only_first_operand(const struct s390_insn *insn, const struct s390_capture *capture)
{
    for (unsigned i = 0; i < capture->reg_count; i++)
        if (capture->regs[i].reg % 16 != (insn->operands[0].value + i) % 16)
            return false;
    return capture->reg_count;
}

/* For the one storage operand of an instruction, whose registers have been planned. */
static enum s390_data_source find_source(const struct s390_insn *insn,
                                         const struct s390_capture *capture)
{
    const struct s390_row *row = insn->row;
    const struct s390_captured_span *span = capture->spans;
    const struct s390_role *first = &row->roles[0];
    bool is_multiple = row->flow == S390_FLOW_MULTIPLE && first->extent == S390_RANGE;
    bool is_general = first->class == S390_CLASS_GR && first->size != S390_HIGH;
    if (row->traps || span->access == S390_RW)
        return S390_DATA_COPIED;
    if (capture->is_regular && first->class == S390_CLASS_ADDRESS &&
        row->operation == S390_DOES_COPY &&
        (row->roles[1].class == S390_CLASS_SIGNED || row->roles[1].class == S390_CLASS_UNSIGNED))
        return S390_DATA_IMMEDIATE;
    if (!is_multiple && (row->flow < S390_FLOW_COPY || row->flow > S390_FLOW_INSERT))
        return S390_DATA_COPIED;
    if (capture->is_regular && is_general && span->access == S390_W)
        return S390_DATA_IN_REGISTERS;
    if (first->class > S390_CLASS_VR || !has_only_first_operand(insn, capture))
        return S390_DATA_COPIED;
    bool is_whole =
        span->length == capture->reg_count * capture->regs[0].size && first->size != S390_HIGH;
    return is_whole || (is_general && !is_multiple) ? S390_DATA_SHARED : S390_DATA_COPIED;
}

static void place_span(const struct s390_insn *insn, struct s390_capture *capture,
                       struct s390_captured_span *span)
{
    span->source =
        (uint8_t)(capture->span_count == 1 ? find_source(insn, capture) : S390_DATA_COPIED);
    if (span->source == S390_DATA_COPIED)
        span->offset = reserve(capture, span->length);
    else if (span->source == S390_DATA_SHARED) /* the registers have been reserved last */
        span->offset = capture->size - span->length;
}

/* What is stored is read back afterwards, so its address must outlast the instruction. */
static bool plan_spans(const struct s390_insn *insn, const struct s390_effects *effects,
                       unsigned written, struct s390_capture *capture)
{
    if (effects->span_count < capture->span_count)
        capture->span_count = (uint8_t)effects->span_count;
    for (unsigned i = 0; i < effects->span_count; i++)
        capture->stores |= (effects->spans[i].access & S390_W) != 0;
    for (unsigned i = 0; i < capture->span_count; i++) {
        struct s390_captured_span *span = &capture->spans[i];
        const struct s390_operand *operand = &insn->operands[span->operand];
        span->access = effects->spans[i].access;
        if (capture->measure == S390_MEASURE_FIXED) {
            span->length = (uint16_t)effects->spans[i].length;
            place_span(insn, capture, span);
        }
        if (span->access & S390_W && written & ~1U & (1U << operand->base | 1U << operand->index))
            span->address = reserve(capture, 8);
    }
    if (s390_is_string(capture))
        capture->tail_size = reserve(capture, 3);
    return s390_is_string(capture) || effects->span_count == capture->span_count;
}

/* Which registers are used may depend on a function code, so all that could be are recorded. */
static void plan_regions(const struct s390_fetched_insn *fetched, struct s390_capture *capture)
{
    enum { IMPLIED = 7 }; /* registers 0 to 2 */
    const struct s390_insn *insn = &fetched->insn;
    capture->general = (uint16_t)(IMPLIED | 1U << capture->counter);
    if (fetched->is_target && fetched->execute.row->roles[1].class == S390_CLASS_ADDRESS)
        capture->general |= (uint16_t)(1U << fetched->execute.operands[1].base |
                                       1U << fetched->execute.operands[1].index);
    for (unsigned n = 0; n < insn->count; n++) {
        const struct s390_role *role = &insn->row->roles[n];
        unsigned reg = role->class == S390_CLASS_ADDRESS ? insn->operands[n].base
                                                         : (unsigned)insn->operands[n].value;
        if (role->class == S390_CLASS_ADDRESS || role->class == S390_CLASS_GR)
            capture->general |= (uint16_t)(1U << reg | 1U << (reg | (role->extent == S390_PAIR)));
    }
    for (uint8_t reg = 0; reg < 16; reg++)
        if (capture->general >> reg & 1)
            capture->regs[capture->reg_count++] =
                (struct s390_captured_reg){reg, 8, reserve(capture, 8)};
    unsigned count = s390_region_count(capture->regions);
    for (unsigned n = 0; n < count; n++)
        capture->stores |= (capture->regions->list[n].access & S390_W) != 0;
    capture->sets_cc = capture->can_be_undone = true;
    capture->cc = reserve(capture, 1);
    capture->headers = reserve(capture, count * S390_REGION_HEADER);
}

bool s390_can_be_copied(const struct s390_insn *insn)
{
    const struct s390_row *row = insn->row;
    return row && !row->is_special &&
           (row->kind == S390_KIND_PLAIN ||
            (row->kind == S390_KIND_BRANCH && row->branch < S390_BRANCH_AND_SAVE_AND_SET_MODE));
}

bool s390_plan_capture(const struct s390_fetched_insn *fetched, unsigned amode,
                       struct s390_capture *capture)
{
    const struct s390_insn *insn = &fetched->insn;
    memset(capture, 0, offsetof(struct s390_capture, regs));
    memset(capture->spans, 0, sizeof capture->spans);
    capture->condition = S390_ANY_CC;
    if (!s390_can_be_copied(insn) || s390_addresses_by_vector(insn) ||
        !measure_by_rule(insn, capture) ||
        (fetched->is_target && !measure_target(fetched, capture)))
        return false;
    if (capture->regions) {
        plan_regions(fetched, capture);
        return true;
    }
    find_operands(insn, capture);

    struct s390_regs regs;
    struct s390_effects effects;
    memset(&regs, 0, offsetof(struct s390_regs, ar));
    s390_set_amode(&regs, amode);
    if (capture->condition) /* a condition code that meets it */
        s390_set_cc(&regs, s390_cc_among(capture->condition));
    s390_predict(fetched, &regs, &s390_no_storage, &effects);
    if (effects.reg_count > S390_CAPTURE_REGS || s390_is_misaligned(fetched, &regs))
        return false;

    capture->is_ieee = insn->row->ieee;
    capture->sets_cc = effects.sets_cc && !(capture->is_regular && s390_has_cc_formula(insn));
    capture->has_fpc_before = capture->is_ieee || (insn->row->traps && effects.uses_vectors);
    capture->fpc_before = reserve(capture, capture->has_fpc_before ? 4 : 0);
    capture->cc = reserve(capture, capture->sets_cc);
    unsigned written =
        plan_registers(&effects, amode, insn->row->kind == S390_KIND_BRANCH, capture);
    bool is_planned = plan_spans(insn, &effects, written, capture);
    capture->can_be_undone =
        insn->row->traps && (capture->reg_count || capture->stores || capture->sets_cc);
    return is_planned;
}

void s390_strip_capture(struct s390_capture *capture, const struct s390_insn *insn)
{
    if (capture->measure == S390_MEASURE_COUNTED)
        capture->tail_size = reserve(capture, 2);
    if (capture->measure > S390_MEASURE_VECTOR || capture->can_be_undone || insn->row->branch)
        return;
    capture->size = capture->reg_count = 0;
    capture->sets_cc = capture->has_fpc_before = false;
    for (unsigned i = 0; i < capture->span_count; i++) {
        capture->spans[i].source = S390_DATA_NOWHERE;
        capture->spans[i].address = 0;
    }
}

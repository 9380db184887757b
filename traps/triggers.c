#include "traps/triggers.h"

#include "traps/firing.h"

#include "arch/s390x/alias.h"
#include "arch/s390x/branch.h"
#include "base/names.h"
#include "event/subcall.h"
#include "traps/compile_store.h"
#include "traps/stores.h"

static bool has_mnemonic(const struct trap *trap, const struct s390_insn *insn)
{
    struct s390_spelling spelling;
    if (!insn->row)
        return false;
    s390_spell(insn, &spelling);
    return strings_has(&trap->spec->names, insn->row->mnemonic) ||
           strings_has(&trap->spec->names, spelling.mnemonic);
}

static bool is_return(const struct s390_insn *insn)
{
    const struct s390_operand *last = &insn->operands[insn->count - 1];
    bool in_register = insn->row->roles[insn->count - 1].class == S390_CLASS_GR;
    return !s390_is_call(insn) && (in_register ? last->value : last->base) == 14;
}

static bool may_branch_for(const struct trap *trap, const struct s390_insn *insn)
{
    return s390_kind(insn) == S390_KIND_BRANCH &&
           (trap->spec->event == ON_BRANCH ||
            (trap->spec->event == ON_CALL ? s390_is_call(insn) : is_return(insn)));
}

/* The name by which the trap watches a register, or -1. Register fN is the left half of vN. */
static int watched_as(const struct trap *trap, int reg)
{
    int other = reg >= S390_VR ? reg - 16 : reg + 16;
    if (trap->spec->registers[reg])
        return reg;
    return reg >= S390_FR && reg < S390_VR + 16 && trap->spec->registers[other] ? other : -1;
}

/* Of a vector register, its first 8 bytes. */
static uint64_t word_of(const uint8_t *value, unsigned reg)
{
    return s390_reg_size(reg) == 4 ? s390_load4(value) : s390_load8(value);
}

/* Returns them as `changed` of struct compile_place. `is_watched` is set if one is the trap's. */
static unsigned may_write(const struct trap *trap, const struct s390_fetched_insn *fetched,
                          bool *is_watched)
{
    struct s390_regs regs = {.mask = UINT64_C(3) << 31};
    struct s390_effects effects;
    unsigned written = 0;
    for (unsigned cc = 0; cc < (fetched->insn.row->conditional ? 4U : 1); cc++) {
        s390_set_cc(&regs, cc);
        s390_predict(fetched, &regs, &s390_no_storage, &effects);
        for (const struct s390_reg_use *use = effects.regs; use < effects.regs + effects.reg_count;
             use++) {
            *is_watched |= use->writes && watched_as(trap, use->reg) >= 0;
            if (use->writes)
                written |= use->reg < S390_AR ? 1U << use->reg : COMPILE_OTHER_REGISTERS;
        }
    }
    return written;
}

static bool may_write_watched(const struct trap *trap, const struct s390_fetched_insn *fetched)
{
    const struct s390_row *row = fetched->insn.row;
    bool is_watched = !row || (row->conditional && row->rule) ||
                      s390_kind(&fetched->insn) == S390_KIND_SUPERVISOR_CALL;
    if (!is_watched)
        may_write(trap, fetched, &is_watched);
    return is_watched;
}

static bool may_fire(const struct trap *trap, int32_t pid, const struct s390_fetched_insn *fetched)
{
    const struct s390_insn *insn = &fetched->insn;
    const struct s390_insn *at_pc = s390_insn_at_pc(fetched);
    if (trap->spec->event == ON_INSN)
        return trap->spec->data.size <= at_pc->length &&
               (!trap->spec->data.size ||
                memcmp(at_pc->bytes, trap->spec->data.data, trap->spec->data.size) == 0);
    if (trap->spec->event == ON_OP)
        return has_mnemonic(trap, insn) || (fetched->is_target && has_mnemonic(trap, at_pc));
    if (trap->spec->event == ON_REG)
        return may_write_watched(trap, fetched);
    if (trap->spec->event < ON_BRANCH || trap->spec->event > ON_RETURN ||
        !may_branch_for(trap, insn))
        return false;
    unsigned last = insn->count - 1U;
    return insn->row->roles[last].class != S390_CLASS_RELATIVE ||
           firing_is_in(trap, trap->spec->into, pid,
                        fetched->address + (uint64_t)insn->operands[last].value);
}

bool triggers_inspects(const struct firing *firing, int32_t pid, uint64_t pc,
                       const struct s390_fetched_insn *fetched)
{
    array_each(trap, &firing->traps->list)
        if ((*trap)->state == TRAP_ACTIVE && firing_is_in(*trap, (*trap)->spec->from, pid, pc) &&
            may_fire(*trap, pid, fetched))
            return true;
    return false;
}

static bool is_at(const struct trap *trap, int32_t pid, uint64_t pc, bool *is_own)
{
    bool is_there = false;
    array_each(point, &trap->places.resolved.points) {
        is_there |= point->address == pc && point->pid == pid;
        *is_own &= point->address != pc || point->purpose == RESOLVED_ITSELF;
    }
    return is_there;
}

static bool compile_trap(const struct trap *trap, struct compile_place place, bool notes,
                         struct s390_condition *condition)
{
    bool unused = false;
    place.has_moved = trap->spec->event > ON_OP;
    if (place.has_moved && (place.fetched->is_target || !place.fetched->insn.row))
        return false;
    place.changed = place.has_moved ? may_write(trap, place.fetched, &unused) : 0;
    return (notes ? compile_note : compile_stop)(trap, &place, condition);
}

/* The traps that may stop the thread come first, since all will fire again at a stop. */
bool triggers_condition(const struct firing *firing, int32_t pid, uint64_t pc,
                        const struct s390_fetched_insn *fetched, bool is_31_bit,
                        struct s390_condition *condition)
{
    struct compile_place place = {firing->modules, pid, pc, fetched, .is_31_bit = is_31_bit};
    struct s390_condition notes[2]; /* for before the instruction, and after it */
    bool is_possible = true;
    condition->count = notes[0].count = notes[1].count = 0;
    array_each(each, &firing->traps->list) {
        const struct trap *trap = *each;
        if (trap->spec->event == ON_STORE && trap->state == TRAP_ACTIVE && condition->tests_store) {
            struct compile_place after = place;
            after.has_moved = true;
            is_possible = is_possible &&
                          compile_store(trap, &after, condition->may_note, condition, &notes[1]);
        }
        bool is_there = trap->spec->event == ON_AT ? is_at(trap, pid, pc, &is_possible)
                                                   : may_fire(trap, pid, fetched);
        if (is_there && is_possible && trap->state == TRAP_ACTIVE &&
            firing_is_in(trap, trap->spec->from, pid, pc))
            is_possible = (condition->may_note &&
                           compile_trap(trap, place, true, &notes[trap->spec->event > ON_OP])) ||
                          compile_trap(trap, place, false, condition);
    }
    condition->has_notes = notes[0].count || notes[1].count;
    if (!is_possible || !compile_append(condition, &notes[0]) ||
        !compile_append(condition, &notes[1]))
        condition->count = 0;
    return condition->count;
}

static void remember(struct prior *prior, const struct thread_context *ctx)
{
    prior->pid = ctx->pid;
    prior->tid = ctx->tid;
    prior->pc = ctx->regs->pc;
    prior->is_under_way = true;
    prior->bytes.size = 0;
    prior->regs = *ctx->regs;
    if (ctx->knows)
        memcpy(prior->knows, ctx->knows, sizeof prior->knows);
}

static void fire_before(struct firing *firing, struct trap *trap, struct thread_context *ctx)
{
    const char *cause = "at";
    if (trap->spec->event != ON_AT && ctx->fetched)
        cause = ctx->fetched->insn.row ? ctx->fetched->insn.row->mnemonic : "insn";
    firing_fire(firing, trap, ctx, &(struct hit){ctx->regs->pc, cause, .is_store = false});
}

void triggers_before(struct firing *firing, struct thread_context *ctx)
{
    const uint64_t pc = ctx->regs->pc;
    remember(&firing->prior, ctx);
    array_each(each, &firing->traps->list) {
        struct trap *trap = *each;
        if (ctx->regs->pc != pc)
            return;
        if (trap->spec->event == ON_STORE && ctx->effects && trap->state == TRAP_ACTIVE)
            stores_before(firing, trap, ctx);
        else if (ctx->is_resumed)
            continue;
        else if (trap->spec->event == ON_AT ? resolved_reached(&trap->places.resolved, ctx->pid,
                                                               ctx->regs, &firing->has_moved)
                                            : trap->spec->event <= ON_OP && ctx->fetched &&
                                                  may_fire(trap, ctx->pid, ctx->fetched))
            fire_before(firing, trap, ctx);
    }
}

static void after_branch(struct firing *firing, struct trap *trap, struct thread_context *ctx,
                         const struct event *event)
{
    static const char *const causes[] = {"branch", "call", "return"};
    struct s390_insn insn;
    event_decode(event, &insn);
    if (may_branch_for(trap, &insn) &&
        firing_is_in(trap, trap->spec->into, event->pid, event->insn.next))
        firing_fire(
            firing, trap, ctx,
            &(struct hit){
                event->pc, causes[trap->spec->event - ON_BRANCH],
                .facts = {[FACT_TARGET] = event->insn.next, [FACT_RESULT] = ctx->regs->gr[2]}});
}

void triggers_fire_noted(struct firing *firing, struct trap *trap, struct thread_context *ctx)
{
    struct event event = {EVENT_INSN, .pid = ctx->pid, .pc = ctx->regs->pc};
    if (trap->spec->event <= ON_OP) {
        fire_before(firing, trap, ctx);
    } else if (s390_resolve_branch(ctx->fetched, ctx->regs, NULL) == S390_TAKEN) {
        memcpy(event.insn.bytes, ctx->fetched->insn.bytes, S390_MAX_LENGTH);
        event.insn.next = ctx->regs->pc;
        after_branch(firing, trap, ctx, &event);
    }
}

static void after_write(struct firing *firing, struct trap *trap, struct thread_context *ctx,
                        const struct event *event)
{
    for (unsigned i = 0; i < event->reg_count; i++) {
        const struct event_reg *reg = &event->regs[i];
        int name = reg->written ? watched_as(trap, reg->reg) : -1;
        uint64_t value = word_of(reg->value, reg->reg);
        uint8_t old[S390_REG_MAX_SIZE];
        if (name < 0 || !interval_meets(trap->spec->values, value & trap->spec->value_mask, 1))
            continue;
        s390_reg_get(&firing->prior.regs, reg->reg, old);
        firing_fire(
            firing, trap, ctx,
            &(struct hit){event->pc, s390_reg_name((unsigned)name),
                          .facts = {[FACT_OLD] = word_of(old, reg->reg), [FACT_NEW] = value},
                          .lacks_old = ctx->knows && !firing->prior.knows[reg->reg]});
    }
}

static bool is_listed(const struct trap *trap, const char *name, uint64_t number)
{
    return (!trap->spec->names.count && !trap->spec->numbers.count) ||
           (name && strings_has(&trap->spec->names, name)) ||
           numbers_span(&trap->spec->numbers, number);
}

static void after_call(struct firing *firing, struct trap *trap, struct thread_context *ctx,
                       const struct event *event)
{
    const struct event_syscall *call = &event->syscall;
    const char *name = s390_syscall(call->number, call->is_31_bit)->name;
    struct hit hit = {event->pc, name ? name : "svc",
                      .facts = {[FACT_NUMBER] = call->number,
                                [FACT_RESULT] = call->returned ? (uint64_t)call->result : 0}};
    memcpy(&hit.facts[FACT_ARGUMENT], call->args, sizeof call->args);
    if (is_listed(trap, name, call->number)) {
        firing_fire(firing, trap, ctx, &hit);
        return;
    }
    struct event_syscall inner;
    const struct s390_subcall *subcall = subcall_of(call, &inner);
    if (subcall && strings_has(&trap->spec->names, subcall->name)) {
        hit.cause = subcall->name;
        memcpy(&hit.facts[FACT_ARGUMENT], inner.args, sizeof inner.args);
        firing_fire(firing, trap, ctx, &hit);
    }
}

static void after_signal(struct firing *firing, struct trap *trap, struct thread_context *ctx,
                         const struct event *event)
{
    const struct event_siginfo *info = &event->signal.info;
    const char *name = names_signal(info->number);
    SCOPED char *cause =
        name ? alloc_printf("SIG%s", name) : alloc_printf("signal %d", info->number);
    if (is_listed(trap, NULL, (uint64_t)info->number))
        firing_fire(
            firing, trap, ctx,
            &(struct hit){
                event->pc, cause,
                .facts = {[FACT_NUMBER] = (uint64_t)info->number, [FACT_ADDRESS] = info->address}});
}

void triggers_after(struct firing *firing, struct thread_context *ctx, const struct event *event)
{
    bool is_insn = event->type == EVENT_INSN;
    firing->prior.is_under_way &= firing->prior.tid != ctx->tid;
    array_each(each, &firing->traps->list) {
        struct trap *trap = *each;
        if (trap->state != TRAP_ACTIVE)
            continue;
        if (trap->spec->event == ON_STORE)
            stores_after(firing, trap, ctx, event);
        else if (is_insn && trap->spec->event == ON_REG)
            after_write(firing, trap, ctx, event);
        else if (is_insn && trap->spec->event >= ON_BRANCH && trap->spec->event <= ON_RETURN &&
                 event->insn.flags & EVENT_TAKEN)
            after_branch(firing, trap, ctx, event);
        else if (event->type == EVENT_SYSCALL && trap->spec->event == ON_SVC)
            after_call(firing, trap, ctx, event);
        else if (event->type == EVENT_SIGNAL && trap->spec->event == ON_SIGNAL)
            after_signal(firing, trap, ctx, event);
    }
}

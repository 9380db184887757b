#include "traps/firing.h"

#include "arch/s390x/alias.h"
#include "arch/s390x/branch.h"
#include "base/names.h"
#include "event/draft.h"
#include "event/subcall.h"
#include "traps/template.h"

bool firing_is_in(const struct trap *trap, size_t range, int32_t pid, uint64_t address)
{
    array_each(extent, &trap->extents.list)
        if (extent->range + 1 == range && extent_meets(extent, pid, address, 1))
            return true;
    return !range;
}

/* A template goes with the codes, so a program that sets those chooses another's. */
static const char *template_for(const struct machine *machine)
{
    const struct trap *own = machine->trap;
    if (own->major == machine->major && own->minor == machine->minor)
        return own->format;
    array_each(trap, &machine->traps->list)
        if ((*trap)->format && (*trap)->major == machine->major && (*trap)->minor == machine->minor)
            return (*trap)->format;
    return NULL;
}

static void put_record(struct firing *firing, const struct machine *machine, const struct hit *hit)
{
    const struct trap *trap = machine->trap;
    const struct moment *moment = machine->moment;
    const char *format = template_for(machine);
    struct buffer text = {0};
    struct draft draft;
    if (format)
        template_apply(&text, format, buffer_bytes(&firing->log));
    draft_start(&draft, EVENT_TRAP, moment->pid, moment->tid, hit->pc);
    if (machine->requests & REQUEST_REGISTERS)
        draft_add_general(&draft, moment->regs);
    draft.event.trap = (struct event_trap){
        .kind = hit->is_store ? RECORD_STORE : RECORD_HIT,
        .id = trap->id,
        .cause = hit->cause,
        .hits = trap->hits,
        .has_codes = trap->module,
        .major = machine->major,
        .minor = machine->minor,
        .address = hit->facts[FACT_ADDRESS],
        .old = hit->old,
        .new = hit->new,
        .text = buffer_string(&text),
        .log = buffer_bytes(&firing->log),
    };
    firing->is_refused |= !firing->sink->put(firing->sink, &draft.event);
    buffer_free(&text);
}

/* Counts the hit. Whether `skip` and `pass` let it through. */
static bool is_due(struct trap *trap)
{
    return ++trap->hits > trap->skip && (trap->hits - trap->skip - 1) % (trap->pass + 1) == 0;
}

static bool is_time_to_stop(const struct trap *trap)
{
    uint64_t first = trap->stop ? trap->stop : trap->step;
    return first && (trap->records == first || (trap->step && trap->records > first &&
                                                (trap->records - first) % trap->step == 0));
}

void firing_fire(struct firing *firing, struct trap *trap, struct moment *moment,
                 const struct hit *hit)
{
    struct machine machine = {firing->traps,       trap,         moment,
                              firing->modules,     &firing->log, .major = trap->major,
                              .minor = trap->minor};
    if (trap->is_removed || !firing_is_in(trap, trap->from, moment->pid, hit->pc))
        return;
    memcpy(machine.facts, hit->facts, sizeof hit->facts);
    for (unsigned n = 0; trap->event != ON_SVC && n < 5; n++)
        machine.facts[FACT_ARGUMENT + n] = moment->regs->gr[2 + n];
    machine.facts[FACT_PC] = hit->pc;
    machine.facts[FACT_PID] = (uint64_t)moment->pid;
    machine.facts[FACT_TID] = (uint64_t)moment->tid;
    machine.facts[FACT_HITS] = trap->hits + 1;
    firing->log.size = 0;
    moment->has_acted = true;

    bool holds = !trap->condition.count || machine_run(&machine, &trap->condition);
    if (!machine.has_faulted && (!holds || !is_due(trap)))
        return;
    bool is_display = !machine.has_faulted;
    machine_run(&machine, &trap->actions);
    bool has_record = machine.has_faulted || firing->log.size ||
                      machine.requests & REQUEST_REGISTERS || !trap->actions.count || trap->module;
    is_display &= !(machine.requests & REQUEST_NO_RECORD);
    if (has_record && !(machine.requests & REQUEST_NO_RECORD) && !firing->traps->is_suspended)
        put_record(firing, &machine, hit);
    if (is_display && (++trap->records, is_time_to_stop(trap)))
        machine.requests |= REQUEST_STOP;
    if (machine.requests & REQUEST_CALL ||
        (trap->event == ON_AT && !trap->actions.count && is_display))
        machine.requests |= exits_breakpoint(firing->exits, moment, trap->id);
    trap->is_removed = machine.requests & REQUEST_REMOVE;
    firing->has_moved |= trap->is_removed;
    firing->stopper = machine.requests & REQUEST_STOP ? trap : firing->stopper;
    firing->requests |= machine.requests;
}

static bool has_mnemonic(const struct trap *trap, const struct s390_insn *insn)
{
    struct s390_spelling spelling;
    if (!insn->row)
        return false;
    s390_spell(insn, &spelling);
    return strings_has(&trap->names, insn->row->mnemonic) ||
           strings_has(&trap->names, spelling.mnemonic);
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
           (trap->event == ON_BRANCH ||
            (trap->event == ON_CALL ? s390_is_call(insn) : is_return(insn)));
}

static bool may_write(const struct trap *trap, const struct s390_action *action)
{
    static const struct s390_regs regs = {.mask = UINT64_C(3) << 31};
    struct s390_effects effects;
    if (!action->insn.row || action->insn.row->conditional ||
        s390_kind(&action->insn) == S390_KIND_SUPERVISOR_CALL)
        return true;
    s390_predict(action, &regs, &s390_no_storage, &effects);
    for (unsigned i = 0; i < effects.reg_count; i++)
        if (effects.regs[i].writes && effects.regs[i].reg < S390_FR &&
            trap->registers >> effects.regs[i].reg & 1)
            return true;
    return false;
}

static bool may_fire(const struct trap *trap, int32_t pid, const struct s390_action *action)
{
    const struct s390_insn *insn = &action->insn;
    const struct s390_insn *fetched = s390_fetched(action);
    if (trap->event == ON_INSN)
        return trap->data.size <= fetched->length &&
               (!trap->data.size || memcmp(fetched->bytes, trap->data.data, trap->data.size) == 0);
    if (trap->event == ON_OP)
        return has_mnemonic(trap, insn) || (action->is_target && has_mnemonic(trap, fetched));
    if (trap->event == ON_REG)
        return may_write(trap, action);
    if (trap->event < ON_BRANCH || trap->event > ON_RETURN || !may_branch_for(trap, insn))
        return false;
    unsigned last = insn->count - 1U;
    return insn->row->roles[last].class != S390_CLASS_RELATIVE ||
           firing_is_in(trap, trap->into, pid,
                        action->address + (uint64_t)insn->operands[last].value);
}

bool firing_inspects(const struct firing *firing, int32_t pid, uint64_t pc,
                     const struct s390_action *action)
{
    array_each(trap, &firing->traps->list)
        if (!(*trap)->is_removed && firing_is_in(*trap, (*trap)->from, pid, pc) &&
            may_fire(*trap, pid, action))
            return true;
    return false;
}

static void remember(struct prior *prior, const struct moment *moment)
{
    prior->tid = moment->tid;
    prior->pc = moment->regs->pc;
    prior->bytes.size = 0;
    for (unsigned i = 0; i < 16; i++) {
        prior->registers[S390_GR + i] = moment->regs->gr[i];
        prior->registers[S390_AR + i] = moment->regs->ar[i];
    }
}

void firing_before(struct firing *firing, struct moment *moment)
{
    const uint64_t pc = moment->regs->pc;
    remember(&firing->prior, moment);
    array_each(each, &firing->traps->list) {
        struct trap *trap = *each;
        if (moment->regs->pc != pc)
            return;
        if (trap->event == ON_STORE && moment->effects && !trap->is_removed)
            stores_before(firing, trap, moment);
        else if (trap->event == ON_AT &&
                 edge_reached(&trap->edge, moment->pid, moment->regs, &firing->has_moved))
            firing_fire(firing, trap, moment, &(struct hit){pc, "at", .is_store = false});
        else if (trap->event <= ON_OP && moment->action &&
                 may_fire(trap, moment->pid, moment->action))
            firing_fire(firing, trap, moment,
                        &(struct hit){pc,
                                      moment->action->insn.row ? moment->action->insn.row->mnemonic
                                                               : "insn",
                                      .is_store = false});
    }
}

static void after_branch(struct firing *firing, struct trap *trap, struct moment *moment,
                         const struct event *event)
{
    static const char *const causes[] = {"branch", "call", "return"};
    struct s390_insn insn;
    event_decode(event, &insn);
    if (may_branch_for(trap, &insn) && firing_is_in(trap, trap->into, event->pid, event->insn.next))
        firing_fire(
            firing, trap, moment,
            &(struct hit){
                event->pc, causes[trap->event - ON_BRANCH],
                .facts = {[FACT_TARGET] = event->insn.next, [FACT_RESULT] = moment->regs->gr[2]}});
}

static void after_write(struct firing *firing, struct trap *trap, struct moment *moment,
                        const struct event *event)
{
    for (unsigned i = 0; i < event->reg_count; i++) {
        const struct event_reg *reg = &event->regs[i];
        if (!reg->written || reg->reg >= S390_FR || !(trap->registers >> reg->reg & 1))
            continue;
        uint64_t value = s390_load(reg->value, s390_reg_size(reg->reg));
        if (interval_meets(trap->values, value & trap->value_mask, 1))
            firing_fire(
                firing, trap, moment,
                &(struct hit){
                    event->pc, s390_reg_name(reg->reg),
                    .facts = {[FACT_OLD] = firing->prior.registers[reg->reg], [FACT_NEW] = value}});
    }
}

static bool is_listed(const struct trap *trap, const char *name, uint64_t number)
{
    return (!trap->names.count && !trap->numbers.count) ||
           (name && strings_has(&trap->names, name)) || numbers_span(&trap->numbers, number);
}

static void after_call(struct firing *firing, struct trap *trap, struct moment *moment,
                       const struct event *event)
{
    const struct event_syscall *call = &event->syscall;
    const char *name = s390_syscall(call->number, call->is_31_bit)->name;
    struct hit hit = {event->pc, name ? name : "svc",
                      .facts = {[FACT_NUMBER] = call->number,
                                [FACT_RESULT] = call->returned ? (uint64_t)call->result : 0}};
    memcpy(&hit.facts[FACT_ARGUMENT], call->args, sizeof call->args);
    if (is_listed(trap, name, call->number)) {
        firing_fire(firing, trap, moment, &hit);
        return;
    }
    struct event_syscall inner;
    const struct s390_subcall *subcall = subcall_of(call, &inner);
    if (subcall && strings_has(&trap->names, subcall->name)) {
        hit.cause = subcall->name;
        memcpy(&hit.facts[FACT_ARGUMENT], inner.args, sizeof inner.args);
        firing_fire(firing, trap, moment, &hit);
    }
}

static void after_signal(struct firing *firing, struct trap *trap, struct moment *moment,
                         const struct event *event)
{
    const struct event_siginfo *info = &event->signal.info;
    const char *name = names_signal(info->number);
    SCOPED char *cause =
        name ? alloc_printf("SIG%s", name) : alloc_printf("signal %d", info->number);
    if (is_listed(trap, NULL, (uint64_t)info->number))
        firing_fire(
            firing, trap, moment,
            &(struct hit){
                event->pc, cause,
                .facts = {[FACT_NUMBER] = (uint64_t)info->number, [FACT_ADDRESS] = info->address}});
}

void firing_after(struct firing *firing, struct moment *moment, const struct event *event)
{
    bool is_insn = event->type == EVENT_INSN;
    array_each(each, &firing->traps->list) {
        struct trap *trap = *each;
        if (trap->is_removed)
            continue;
        if (trap->event == ON_STORE)
            stores_after(firing, trap, moment, event);
        else if (is_insn && trap->event == ON_REG)
            after_write(firing, trap, moment, event);
        else if (is_insn && trap->event >= ON_BRANCH && trap->event <= ON_RETURN &&
                 event->insn.flags & EVENT_TAKEN)
            after_branch(firing, trap, moment, event);
        else if (event->type == EVENT_SYSCALL && trap->event == ON_SVC)
            after_call(firing, trap, moment, event);
        else if (event->type == EVENT_SIGNAL && trap->event == ON_SIGNAL)
            after_signal(firing, trap, moment, event);
    }
}

void firing_sum_up(struct firing *firing)
{
    struct event event = {EVENT_TRAP, .trap = {RECORD_SUMMARY, .id = "", .cause = "", .text = ""}};
    array_each(trap, &firing->traps->list) {
        struct event own = event;
        own.trap.id = (*trap)->id;
        own.trap.hits = (*trap)->hits;
        own.trap.text = (*trap)->text;
        firing->sink->put(firing->sink, &own);
    }
    firing->log.size = 0;
    array_each(variable, &firing->traps->variables)
        log_add(&firing->log, (struct log_item){LOG_NUMBER, variable->name, variable->value, {0}});
    event.trap.kind = RECORD_VARIABLES;
    event.trap.log = buffer_bytes(&firing->log);
    if (firing->log.size)
        firing->sink->put(firing->sink, &event);
}

void firing_free(struct firing *firing)
{
    buffer_free(&firing->prior.bytes);
    buffer_free(&firing->log);
}

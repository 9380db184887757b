#include "traps/firing.h"

#include "event/event_builder.h"
#include "traps/template.h"

bool firing_is_in(const struct trap *trap, size_t range, int32_t pid, uint64_t address)
{
    array_each(extent, &trap->places.extents.list)
        if (extent->range + 1 == range && extent_meets(extent, pid, address, 1))
            return true;
    return !range;
}

/* A template belongs to a major and a minor code. A tracepoint that sets other codes uses theirs.
 */
static const char *template_for(const struct execution *execution)
{
    const struct trap *own = execution->trap;
    if (own->spec->major == execution->major && own->spec->minor == execution->minor)
        return own->spec->format;
    array_each(trap, &execution->traps->list)
        if ((*trap)->spec->format && (*trap)->spec->major == execution->major &&
            (*trap)->spec->minor == execution->minor)
            return (*trap)->spec->format;
    return NULL;
}

static void put_record(struct firing *firing, const struct execution *execution,
                       const struct hit *hit)
{
    const struct trap *trap = execution->trap;
    const struct thread_context *ctx = execution->ctx;
    const char *format = template_for(execution);
    struct buffer text = {0};
    struct event_builder builder;
    if (format)
        template_apply(&text, format, buffer_bytes(&firing->log));
    builder_start(&builder, EVENT_TRAP, ctx->pid, ctx->tid, hit->pc);
    builder.event.number = ctx->number;
    if (execution->requests & REQUEST_REGISTERS)
        builder_add_general(&builder, ctx->regs);
    builder.event.trap = (struct event_trap){
        .kind = hit->is_store ? RECORD_STORE : RECORD_HIT,
        .id = trap->id,
        .cause = hit->cause,
        .hits = trap->hits,
        .has_codes = trap->spec->module,
        .major = execution->major,
        .minor = execution->minor,
        .address = hit->facts[FACT_ADDRESS],
        .old = hit->old,
        .new = hit->new,
        .text = buffer_string(&text),
        .log = buffer_bytes(&firing->log),
    };
    firing->is_refused |= !firing->sink->put(firing->sink, &builder.event);
    buffer_free(&text);
}

/* Counts the hit. Whether `skip` and `pass` let it through. */
static bool is_due(struct trap *trap)
{
    return ++trap->hits > trap->spec->skip &&
           (trap->hits - trap->spec->skip - 1) % (trap->spec->pass + 1) == 0;
}

static bool is_time_to_stop(const struct trap *trap)
{
    uint64_t first = trap->spec->stop ? trap->spec->stop : trap->spec->step;
    return first && (trap->records == first || (trap->spec->step && trap->records > first &&
                                                (trap->records - first) % trap->spec->step == 0));
}

void firing_fire(struct firing *firing, struct trap *trap, struct thread_context *ctx,
                 const struct hit *hit)
{
    struct execution execution = {firing->traps,
                                  trap,
                                  ctx,
                                  firing->modules,
                                  &firing->log,
                                  .lacks_old = hit->lacks_old,
                                  .major = trap->spec->major,
                                  .minor = trap->spec->minor};
    if (trap->state != TRAP_ACTIVE || !firing_is_in(trap, trap->spec->from, ctx->pid, hit->pc))
        return;
    memcpy(execution.facts, hit->facts, sizeof hit->facts);
    for (unsigned n = 0; trap->spec->event != ON_SVC && n < 5; n++)
        execution.facts[FACT_ARGUMENT + n] = ctx->regs->gr[2 + n];
    execution.facts[FACT_PC] = hit->pc;
    execution.facts[FACT_PID] = (uint64_t)ctx->pid;
    execution.facts[FACT_TID] = (uint64_t)ctx->tid;
    execution.facts[FACT_HITS] = trap->hits + 1;
    firing->log.size = 0;
    ctx->has_acted = true;

    const struct trap_code *noted = firing->noted;
    bool holds = trap_execute(&execution, noted ? &noted->condition : &trap->spec->condition, true);
    firing->needless_stops += !noted && (!holds || trap_spec_can_be_noted(trap->spec));
    if (!execution.has_faulted && (!holds || !is_due(trap)))
        return;
    bool is_display = !execution.has_faulted;
    trap_execute(&execution, noted ? &noted->actions : &trap->spec->actions, false);
    bool has_record = execution.has_faulted || firing->log.size ||
                      execution.requests & REQUEST_REGISTERS || !trap->spec->actions.count ||
                      trap->spec->module;
    is_display &= !(execution.requests & REQUEST_NO_RECORD);
    if (has_record && !(execution.requests & REQUEST_NO_RECORD) && !firing->traps->is_suspended)
        put_record(firing, &execution, hit);
    if (is_display && (++trap->records, is_time_to_stop(trap)))
        execution.requests |= REQUEST_STOP;
    if (execution.requests & REQUEST_CALL ||
        (trap->spec->event == ON_AT && !trap->spec->actions.count && is_display))
        execution.requests |= exits_breakpoint(firing->exits, ctx, trap->id);
    trap->state = execution.requests & REQUEST_REMOVE ? TRAP_REMOVED : TRAP_ACTIVE;
    firing->has_moved |= trap->state != TRAP_ACTIVE;
    firing->stopper = execution.requests & REQUEST_STOP ? trap : firing->stopper;
    firing->requests |= execution.requests;
}

void firing_sum_up(struct firing *firing)
{
    struct event event = {EVENT_TRAP, .trap = {RECORD_SUMMARY, .id = "", .cause = "", .text = ""}};
    array_each(trap, &firing->traps->list) {
        struct event own = event;
        own.trap.id = (*trap)->id;
        own.trap.hits = (*trap)->hits;
        own.trap.text = (*trap)->spec->text;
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

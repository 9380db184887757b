#include "tracer/process/per.h"

#include "tracer/process/inspect.h"
#include "tracer/process/report.h"
#include "tracer/process/signals.h"

void per_update(struct tracer *tracer, struct thread *thread, bool is_released)
{
    struct interval cover = {UINT64_MAX, 0};
    array_each(watch, &tracer->policy->watched) {
        if (watch->pid && watch->pid != thread->process->pid)
            continue;
        cover.first = watch->at.first < cover.first ? watch->at.first : cover.first;
        cover.last = watch->at.last > cover.last ? watch->at.last : cover.last;
    }
    bool is_on = cover.first <= cover.last && tracer->mode == MODE_FREE && thread->is_selected &&
                 !is_released;
    cover = is_on ? cover : (struct interval){0};
    if (memcmp(&cover, &thread->per, sizeof cover) != 0)
        tracee_watch(&thread->tracee, is_on ? &cover : NULL);
    thread->per = cover;
}

/* Whether the instruction may have changed a register from which it took an address. */
static bool has_lost_address(const struct s390_effects *effects, const struct s390_insn *insn)
{
    for (unsigned i = 0; i < effects->reg_count; i++)
        for (unsigned n = 0; effects->regs[i].writes && effects->regs[i].reg && n < insn->count;
             n++)
            if (insn->operands[n].base == effects->regs[i].reg ||
                insn->operands[n].index == effects->regs[i].reg)
                return true;
    return false;
}

/* Only the registers afterwards are known. They still give most instructions' addresses. */
void per_hit(struct tracer *tracer, struct thread *thread, uint64_t address)
{
    struct s390_storage storage = space_data(thread->process->space);
    struct s390_fetched_insn fetched;
    struct s390_effects effects;
    struct event_builder builder;
    signals_note_unprepared_trap(thread);
    tracee_fetch_fp_regs(&thread->tracee, TRACEE_VECTOR);
    thread->before = thread->tracee.regs;
    thread->before.pc = address;
    if (!inspect_follows(tracer, thread) || !s390_fetch(&thread->before, &storage, &fetched))
        return;
    s390_predict(&fetched, &thread->before, &storage, &effects);
    bool is_lost = effects.incomplete;
    uint64_t end = UINT64_MAX;
    for (unsigned i = 0; i < effects.span_count; i++)
        if (effects.spans[i].access & S390_W && effects.spans[i].progress == S390_ADVANCES)
            end = effects.spans[i].address + (effects.spans[i].progress_ccs == S390_CC3);
    s390_settle(&effects, &thread->before, &thread->before);
    is_lost |= end != UINT64_MAX || has_lost_address(&effects, &fetched.insn);

    builder_begin_insn(&builder, thread, &fetched, 0);
    builder_add_operands(&builder, &effects, &thread->before);
    for (unsigned i = 0; !is_lost && i < effects.span_count; i++)
        builder_add_span(&builder, &effects.spans[i], (struct bytes){0});
    if (is_lost)
        builder_add_span(&builder, &(struct s390_span){.length = end, .access = S390_W},
                         (struct bytes){0});
    inspect_after(tracer, thread, &builder.event, is_lost);
}

#include "tracer/per.h"

#include <asm/ptrace.h>

#include "tracer/moments.h"
#include "tracer/report.h"
#include "tracer/signals.h"

void per_set(const struct tracee *tracee, const struct interval *range)
{
    enum { STORAGE_ALTERATION = 0x20200000 };
    tracee_request(tracee, PTRACE_POKEUSER,
                   offsetof(struct user_regs_struct, per_info.starting_addr),
                   range ? range->first : 0);
    tracee_request(tracee, PTRACE_POKEUSER, offsetof(struct user_regs_struct, per_info.ending_addr),
                   range ? range->last : 0);
    tracee_request(tracee, PTRACE_POKEUSER, offsetof(struct user_regs_struct, per_info),
                   range ? (uintptr_t)STORAGE_ALTERATION : 0);
}

void per_update(struct tracer *tracer, struct thread *thread, bool is_released)
{
    struct interval cover = {UINT64_MAX, 0};
    array_each(watch, &tracer->director->watched) {
        if (watch->pid && watch->pid != thread->process->pid)
            continue;
        cover.first = watch->at.first < cover.first ? watch->at.first : cover.first;
        cover.last = watch->at.last > cover.last ? watch->at.last : cover.last;
    }
    bool is_on = cover.first <= cover.last && tracer->pace == PACE_FREE && thread->is_selected &&
                 !is_released;
    if (is_on == thread->has_per && (!is_on || memcmp(&cover, &thread->per, sizeof cover) == 0))
        return;
    per_set(&thread->tracee, is_on ? &cover : NULL);
    thread->has_per = is_on;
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
    struct s390_action action;
    struct s390_effects effects;
    struct draft draft;
    signals_note_unprepared_trap(thread);
    tracee_deepen(&thread->tracee, TRACEE_VECTOR);
    thread->before = thread->tracee.regs;
    thread->before.pc = address;
    if (!moments_follow(tracer, thread) || !s390_fetch(&thread->before, &storage, &action))
        return;
    s390_predict(&action, &thread->before, &storage, &effects);
    bool is_lost = effects.incomplete;
    uint64_t end = UINT64_MAX;
    for (unsigned i = 0; i < effects.span_count; i++)
        if (effects.spans[i].access & S390_W && effects.spans[i].progress == S390_ADVANCES)
            end = effects.spans[i].address + (effects.spans[i].progress_ccs == S390_CC3);
    s390_settle(&effects, &thread->before, &thread->before);
    is_lost |= end != UINT64_MAX || has_lost_address(&effects, &action.insn);

    draft_begin_insn(&draft, thread, &action, 0);
    draft_add_operands(&draft, &effects, &thread->before);
    for (unsigned i = 0; !is_lost && i < effects.span_count; i++)
        draft_add_span(&draft, &effects.spans[i], (struct bytes){0});
    if (is_lost)
        draft_add_span(&draft, &(struct s390_span){.length = end, .access = S390_W},
                       (struct bytes){0});
    moments_after(tracer, thread, &draft.event, is_lost);
}

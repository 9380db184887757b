#include "tracer/process/breakpoints.h"

#include <errno.h>

#include "tracer/process/report_modules.h"
#include "tracer/process/signals.h"

/* Processes that share an address space share its breakpoints. */
static bool is_wanted(const struct tracer *tracer, const struct space *space, uint64_t address)
{
    array_each(thread, &tracer->threads)
        if ((*thread)->process && (*thread)->process->space == space &&
            !(*thread)->process->is_untraced &&
            policy_point(tracer->policy, (*thread)->process->pid, address))
            return true;
    return false;
}

/*
 * During an attach there may be threads that are not seized yet, and a breakpoint would kill them.
 */
static bool is_attaching(const struct tracer *tracer)
{
    array_each(thread, &tracer->threads)
        if ((*thread)->phase == PHASE_SEIZED)
            return true;
    return tracer->is_seizing;
}

/* While threads run free, the code may have gone since the mappings were read. */
static void check_still_mapped(const struct thread *thread, uint64_t address, int cause)
{
    uint8_t byte;
    struct space *space = thread->process->space;
    if (space_read(space, address, &byte, 1))
        failure_note(&space->failure, "no breakpoint can be written", address, cause);
}

void breakpoints_update(struct tracer *tracer, struct thread *thread)
{
    static const uint8_t trap[S390_BREAKPOINT_LENGTH] = {S390_BREAKPOINT >> 8,
                                                         S390_BREAKPOINT & 0xff};
    const struct trace_policy *policy = tracer->policy;
    struct space *space = thread->process->space;
    if (tracer->mode != MODE_FREE || (space->points_version == policy->points_version &&
                                      space->points_space_version == space->version))
        return;
    if (is_attaching(tracer))
        return;
    space->points_version = policy->points_version;
    space->points_space_version = space->version;

    array_each(patch, &space->patches)
        if (patch->in_place && patch->is_breakpoint && !is_wanted(tracer, space, patch->address))
            space_unpatch(space, patch);
    array_each(point, &policy->points) {
        const struct mapping *mapping = space_mapping(space, point->address);
        /* Through a shared mapping a breakpoint would reach other processes, or the file. */
        if (point->pid != thread->process->pid || thread->process->is_untraced || !mapping ||
            !mapping->executable || mapping->shared)
            continue;
        errno = 0; /* it stays so if there is a breakpoint already */
        if (!space_patch(space, point->address, trap, sizeof trap, true) && errno)
            check_still_mapped(thread, point->address, errno);
    }
}

void breakpoints_remove_all(struct space *space)
{
    array_each(patch, &space->patches)
        if (patch->in_place && patch->is_breakpoint)
            space_unpatch(space, patch);
}

void breakpoints_lift(struct space *space, uint64_t address)
{
    struct patch *patch = space_find_patch(space, address);
    if (patch && patch->is_breakpoint) {
        space_unpatch(space, patch);
        space->points_space_version = 0;
    }
}

void breakpoints_hit(struct tracer *tracer, struct thread *thread, uint64_t address)
{
    signals_note_unprepared_trap(thread);
    thread->tracee.regs.pc = s390_wrap(&thread->tracee.regs, address);
    thread->at_breakpoint = true;
    thread->resolved = 0;
    const struct stop_point *point =
        policy_point(tracer->policy, thread->process->pid, thread->tracee.regs.pc);
    thread->process->space->is_stale |= point && point->sees_mappings;
    report_modules(tracer, thread);
}

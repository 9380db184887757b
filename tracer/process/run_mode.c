#include "tracer/process/run_mode.h"

#include "tracer/process/breakpoints.h"
#include "tracer/process/descriptors.h"

void run_mode_follow(struct tracer *tracer)
{
    enum run_mode mode = tracer->must_release ? MODE_RELEASE : tracer->policy->mode;
    bool has_changed = mode != tracer->mode;
    if (!has_changed && tracer->rules_version == tracer->policy->rules_version)
        return;
    tracer->mode = mode;
    descriptors_forget(tracer);
    tracer->rules_version = tracer->policy->rules_version;
    array_each(each, &tracer->threads) {
        struct thread *thread = *each;
        if (has_changed && thread->process && thread->process->space) {
            breakpoints_remove_all(thread->process->space);
            thread->process->space->is_stale = true;
            thread->process->space->captured.is_current &= mode == MODE_TRACE;
        }
        if (mode == MODE_RELEASE ? thread_is_away(thread)
                                 : thread_runs_free(thread) || thread->burst.active)
            tracee_interrupt(&thread->tracee);
    }
}

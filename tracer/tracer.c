#include "tracer/tracer.h"

#include "base/run.h"
#include "tracer/process/report.h"
#include "tracer/ptrace/interrupts.h"
#include "tracer/ptrace/machine.h"
#include "tracer/ptrace/tracee.h"
#include "tracer/schedule/attach.h"
#include "tracer/schedule/launch.h"
#include "tracer/schedule/schedule.h"

static void tracer_free(struct tracer *tracer)
{
    free(tracer->threads.items);
    modules_free(tracer->modules);
    for (size_t i = 0; i < S390_MAX_SPANS; i++)
        buffer_free(&tracer->data[i]);
    buffer_free(&tracer->burst_stores);
    free(tracer);
}

static bool choose_stepping(struct tracer *tracer, struct error *error)
{
    enum step_method method = tracer->options.method;
    if (method != STEP_BREAKPOINT && !machine_check_stepping(&tracer->uses_single_step, error))
        return false;
    return method != STEP_SINGLE || tracer->uses_single_step ||
           fail(error, "PTRACE_SINGLESTEP changes what programs do on this machine; leave out "
                       "--step, or give --step breakpoint");
}

struct tracer *tracer_start(const struct tracer_options *options, struct trace_policy *policy,
                            struct error *error)
{
    struct tracer *tracer = alloc_zeroed(sizeof *tracer);
    sighandler_t sigchld = signal(SIGCHLD, SIG_DFL);
    *tracer = (struct tracer){*options, policy, policy->mode, .ptrace_options = TRACEE_OPTIONS,
                              .modules = modules_new(options->store)};
    if (choose_stepping(tracer, error) &&
        (options->pid ? attach_begin(tracer, error) : launch_begin(tracer, sigchld, error)))
        return tracer;
    tracer_free(tracer);
    return NULL;
}

const struct all_stop *tracer_run(struct tracer *tracer)
{
    return schedule_run(tracer) ? &tracer->all_stop : NULL;
}

bool tracer_finish(struct tracer *tracer, int *status, struct error *error)
{
    interrupts_end();
    report_flush(tracer);
    *status = run_exit_status(tracer->root_status);
    bool is_whole =
        (!tracer->failed_pid ||
         fail(error, "the trace is incomplete, because process %d had to be let go early",
              tracer->failed_pid)) &&
        (!tracer->options.pid || attach_has_worked(tracer, error));
    tracer_free(tracer);
    return is_whole;
}

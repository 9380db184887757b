#include "tracer/step/fetch.h"

#include "tracer/process/report_modules.h"
#include "tracer/ptrace/machine.h"

/* A machine before z14 executes whatever it can read. */
static bool can_execute(struct space *space, uint64_t address, size_t size)
{
    uint8_t bytes[S390_MAX_LENGTH];
    struct s390_storage data = space_permitted_data(space);
    return space_is_executable(space, address, size) ||
           (!machine_has(MACHINE_EXECUTE_PROTECTION) && !space->has_unread_memory &&
            data.read(data.context, address, bytes, size) == size);
}

static bool is_executable(struct space *space, const struct thread *thread)
{
    const struct s390_fetched_insn *fetched = &thread->step.fetched;
    if (s390_is_sigreturn(
            s390_insn_at_pc(fetched))) /* if the kernel disagrees, the thread faults */
        return true;
    return can_execute(space, thread->tracee.regs.pc, s390_insn_at_pc(fetched)->length) &&
           (!fetched->is_target || can_execute(space, fetched->address, fetched->insn.length));
}

bool fetch_next(struct tracer *tracer, struct thread *thread)
{
    struct space *space = thread->process->space;
    struct s390_storage code = space_code(space);
    for (bool is_retry = false;; is_retry = true) {
        report_modules(tracer, thread);
        thread->step.has_fetched = s390_fetch(&thread->tracee.regs, &code, &thread->step.fetched);
        if (thread->step.has_fetched && is_executable(space, thread))
            return true;
        if (is_retry)
            return false;
        space->is_stale = true; /* another thread's mmap may not have been reported yet */
    }
}

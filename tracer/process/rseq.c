#include "tracer/process/rseq.h"

/* Offsets in struct rseq and struct rseq_cs. */
enum { RSEQ_CS = 8, START_IP = 8, POST_COMMIT_OFFSET = 16, ABORT_IP = 24, ALIGNMENT = 32 };

/* A section that waits for another thread must let it run some time. */
enum { MOST_STEPS = 4096 };

static uint64_t pointer_address(struct thread *thread)
{
    struct restartable *rseq = &thread->rseq;
    if (!rseq->knows_address && !rseq->must_guess)
        rseq->must_guess = !tracee_rseq_address(&thread->tracee, &rseq->address);
    rseq->knows_address = true;
    return rseq->address ? rseq->address + RSEQ_CS : 0;
}

/* Takes over the section that the thread has announced, if it is inside that. */
static void take_over(struct thread *thread)
{
    static const uint64_t none = 0;
    struct restartable *rseq = &thread->rseq;
    struct space *space = thread->process->space;
    uint64_t pointer = pointer_address(thread);
    uint64_t section;
    if (pointer && space_read_number(space, pointer, 8, &section) && section &&
        space_read_number(space, section + START_IP, 8, &rseq->start) &&
        space_read_number(space, section + POST_COMMIT_OFFSET, 8, &rseq->size) &&
        space_read_number(space, section + ABORT_IP, 8, &rseq->abort) &&
        thread->tracee.regs.pc - rseq->start < rseq->size)
        space_must_write(space, pointer, &none, sizeof none);
    else
        rseq->size = 0;
    rseq->steps = 0;
}

bool rseq_read_section(struct space *space, uint64_t address, struct address_range *section)
{
    uint64_t fields[3]; /* version and flags, start, length */
    if (!address || address % ALIGNMENT ||
        space_read(space, address, fields, sizeof fields) != sizeof fields)
        return false;
    *section = (struct address_range){fields[1], fields[1] + fields[2]};
    return !(fields[0] >> 3) && fields[2] && fields[2] < S390_PAGE_SIZE;
}

/*
 * Before Linux 5.13 the kernel does not say where a thread's struct rseq is. It shows by a store
 * into its rseq_cs: of the address of a descriptor whose section the thread has just reached.
 */
static void guess_address(struct thread *thread, const struct s390_span *store)
{
    struct space *space = thread->process->space;
    uint64_t pc = thread->tracee.regs.pc;
    uint64_t address;
    struct address_range section;
    if (store->length == 8 && store->address % ALIGNMENT == RSEQ_CS &&
        space_read_number(space, store->address, 8, &address) &&
        rseq_read_section(space, address, &section) && pc >= section.start && pc < section.end)
        thread->rseq.address = store->address - RSEQ_CS;
}

static bool has_announced_section(struct thread *thread)
{
    const struct s390_effects *effects = &thread->step.effects;
    for (const struct s390_span *span = effects->spans; span < effects->spans + effects->span_count;
         span++) {
        if (!(span->access & S390_W))
            continue;
        if (!pointer_address(thread) && thread->rseq.must_guess)
            guess_address(thread, span);
        if (pointer_address(thread) && pointer_address(thread) + 7 - span->address < span->length)
            return true;
    }
    return false;
}

/* Returns whether there were any. */
static bool stop_free_threads(struct tracer *tracer, struct process *process)
{
    bool found = false;
    process->steps_all = true;
    array_each(other, &tracer->threads) {
        if ((*other)->process == process && thread_runs_free(*other)) {
            tracee_interrupt(&(*other)->tracee);
            found = true;
        }
    }
    return found;
}

void rseq_after_instruction(struct tracer *tracer, struct thread *thread)
{
    struct restartable *rseq = &thread->rseq;
    if (thread->tracee.regs.pc - rseq->start >= rseq->size)
        rseq->size = 0;
    if (has_announced_section(thread)) {
        take_over(thread);
        if (rseq_is_critical(thread) &&
            (tracer->mode != MODE_TRACE || stop_free_threads(tracer, thread->process)))
            rseq_preempt(thread);
    } else if (rseq_is_critical(thread) && ++rseq->steps > MOST_STEPS) {
        rseq_preempt(thread);
    }
}

void rseq_preempt(struct thread *thread)
{
    if (rseq_is_critical(thread))
        thread->tracee.regs.pc = thread->rseq.abort;
    thread->rseq.size = 0;
}

void rseq_preempt_free(struct thread *thread)
{
    thread->rseq.knows_address = false;
    take_over(thread);
    rseq_preempt(thread);
}

#include "tracer/step/transaction.h"

#include "tracer/process/inspect.h"
#include "tracer/process/report.h"
#include "tracer/process/report_modules.h"
#include "tracer/ptrace/machine.h"

/* A timer would abort a real one as well: a body may be waiting for another thread. */
enum { MOST_STEPS = 16384 };

/* A CPU has room for less than this. */
enum { LONGEST_STORE = 0x10000 };

/* How long a thread is stepped after an abort, in the hope that it tries again. */
enum { STEPS_TO_RETRY = 512 };

static bool shares_space(const struct thread *thread, const struct thread *other)
{
    return other != thread && other->process && other->process->space == thread->process->space;
}

bool transaction_must_wait(const struct tracer *tracer, const struct thread *thread)
{
    if (!transaction_is_open(thread))
        return thread->process->space && thread->process->space->transacting;
    array_each(other, &tracer->threads)
        if (shares_space(thread, *other) && thread_runs_free(*other))
            return true;
    return false;
}

void transaction_discard(struct thread *thread)
{
    struct transaction *transaction = &thread->transaction;
    if (thread->process && transaction_is_open(thread))
        thread->process->space->transacting = NULL;
    free(transaction->stores.items);
    buffer_free(&transaction->old_data);
    *transaction = (struct transaction){.is_left_to_cpu = transaction->is_left_to_cpu};
}

bool transaction_prepare(struct tracer *tracer, struct thread *thread)
{
    struct transaction *transaction = &thread->transaction;
    transaction->awaited -= transaction->awaited > 0;
    if (transaction->state.depth)
        return true;
    if (!thread->step.has_fetched ||
        s390_kind(&thread->step.fetched.insn) != S390_KIND_TRANSACTION ||
        !machine_has_transactions() || transaction->is_left_to_cpu) {
        if (transaction_is_open(thread)) /* it has been moved away from its TBEGIN */
            transaction_discard(thread);
        return true;
    }
    if (transaction_is_open(thread))
        return true;
    thread->process->space->transacting = thread;
    array_each(other, &tracer->threads)
        if (shares_space(thread, *other) && thread_runs_free(*other))
            tracee_interrupt(&(*other)->tracee);
    return !transaction_must_wait(tracer, thread);
}

static void keep_old_data(struct thread *thread)
{
    struct transaction *transaction = &thread->transaction;
    const struct s390_effects *effects = &thread->step.effects;
    for (const struct s390_span *span = effects->spans; span < effects->spans + effects->span_count;
         span++) {
        if (!(span->access & S390_W) || s390_is_nontransactional(&thread->step.fetched.insn))
            continue;
        size_t start = transaction->old_data.size;
        size_t size = space_read(thread->process->space, span->address,
                                 buffer_extend(&transaction->old_data, span->length), span->length);
        transaction->old_data.size = start + size;
        array_add(&transaction->stores,
                  (struct address_range){span->address, span->address + size});
    }
}

/* Adds to a list of at most S390_MAX_SPANS. False if there is no room. */
static bool note_change(struct s390_effects *changes, uint64_t start, uint64_t end)
{
    for (struct s390_span *span = changes->spans; span < changes->spans + changes->span_count;
         span++) {
        uint64_t span_end = span->address + span->length;
        if (start <= span_end && span->address <= end) {
            span->address = start < span->address ? start : span->address;
            span->length = (end > span_end ? end : span_end) - span->address;
            return true;
        }
    }
    if (changes->span_count == S390_MAX_SPANS)
        return false;
    changes->spans[changes->span_count++] =
        (struct s390_span){.address = start, .length = end - start, .access = S390_W};
    return true;
}

static void put_back(struct space *space, uint64_t address, struct bytes data,
                     struct s390_effects *changes)
{
    if (space_restore(space, address, data))
        changes->incomplete |= !note_change(changes, address, address + data.size);
}

static void report_abort(struct tracer *tracer, struct thread *thread,
                         const struct s390_effects *changes)
{
    struct event_builder builder;
    bool is_shown = thread->step.has_fetched && thread->step.is_shown;
    thread_note_unseen_code(thread, !is_shown);
    if (!thread->step.has_fetched)
        return;
    builder_begin_insn(&builder, thread, &thread->step.fetched,
                       EVENT_ABORTED | (changes->incomplete ? EVENT_INCOMPLETE : 0));
    builder_add_changes(&builder, thread, TRACEE_GENERAL);
    for (unsigned i = 0; i < changes->span_count; i++) {
        space_read_span(thread->process->space, &changes->spans[i], &tracer->data[i]);
        builder_add_span(&builder, &changes->spans[i], buffer_bytes(&tracer->data[i]));
    }
    if (is_shown)
        report(tracer, thread, &builder.event);
    thread_note_unseen_code(thread, changes->incomplete);
    if (inspect_follows(tracer, thread))
        inspect_after(tracer, thread, &builder.event, false);
}

/* At the step's instruction. A constrained one that cannot succeed is left for the CPU to judge. */
static void abort_with(struct tracer *tracer, struct thread *thread, uint64_t code)
{
    struct transaction *transaction = &thread->transaction;
    struct space *space = thread->process->space;
    struct s390_effects changes = {0};
    struct bytes old = buffer_bytes(&transaction->old_data);
    uint8_t block[S390_TDB_SIZE];
    for (size_t i = transaction->stores.count; i-- > 0;) {
        struct address_range store = transaction->stores.items[i];
        old.size -= store.end - store.start;
        put_back(space, store.start, (struct bytes){old.data + old.size, store.end - store.start},
                 &changes);
    }
    thread->tracee.regs.pc = thread->before.pc;
    s390_transaction_abort(&transaction->state, code, &thread->tracee.regs, block);
    if (transaction->state.tdb)
        put_back(space, transaction->state.tdb, (struct bytes){block, sizeof block}, &changes);
    transaction->is_left_to_cpu = transaction->state.is_constrained && code > S390_ABORT_PROGRAM;
    thread->at_breakpoint = thread->is_inspected = false;
    transaction_discard(thread);
    report_abort(tracer, thread, &changes);
}

static bool is_hopeless(const struct thread *thread)
{
    const struct s390_effects *effects = &thread->step.effects;
    for (unsigned i = 0; i < effects->span_count; i++)
        if (effects->spans[i].access & S390_W && effects->spans[i].length > LONGEST_STORE)
            return true;
    return thread->transaction.is_blocking || thread->transaction.state.count >= MOST_STEPS;
}

static bool can_store_block(const struct thread *thread)
{
    uint64_t tdb = thread->transaction.state.tdb;
    const struct mapping *first = space_mapping(thread->process->space, tdb);
    const struct mapping *last = space_mapping(thread->process->space, tdb + S390_TDB_SIZE - 1);
    return !tdb || (first && first->writable && last && last->writable);
}

enum s390_verdict transaction_step(struct tracer *tracer, struct thread *thread)
{
    struct transaction *transaction = &thread->transaction;
    struct step *step = &thread->step;
    bool begins = !transaction->state.depth;
    uint64_t code = S390_ABORT_MISCELLANEOUS;
    enum s390_verdict verdict = S390_ABORTS;
    transaction->is_left_to_cpu = false;
    if (!transaction_is_open(thread) || !step->has_fetched)
        return S390_EXECUTES;
    if (begins || !is_hopeless(thread))
        verdict = s390_transaction_step(&transaction->state, &step->fetched, &step->effects,
                                        &thread->tracee.regs, &code);
    if (begins && verdict == S390_IS_DONE && !can_store_block(thread)) {
        thread->process->space->is_stale = true; /* the stack may have grown */
        report_modules(tracer, thread);
    }
    if (begins && verdict == S390_IS_DONE && !can_store_block(thread)) {
        thread->tracee.regs = thread->before;
        transaction->state.depth = 0;
        verdict = S390_EXECUTES;
    }
    step->effects.incomplete &= verdict != S390_IS_DONE;
    if (verdict == S390_ABORTS)
        abort_with(tracer, thread, code);
    else if (!transaction->state.depth)
        transaction_discard(thread);
    else if (verdict == S390_EXECUTES)
        keep_old_data(thread);
    return verdict;
}

bool transaction_fault(struct tracer *tracer, struct thread *thread, const siginfo_t *info)
{
    bool is_access = info->si_signo == SIGSEGV || info->si_signo == SIGBUS;
    bool is_of_opcode = info->si_signo == SIGILL && info->si_code != ILL_ILLOPN;
    bool is_of_fetch = !thread->step.has_fetched ||
                       !space_is_executable(thread->process->space, thread->before.pc, 2);
    bool is_filtered = !is_of_opcode && !is_of_fetch &&
                       s390_transaction_filters(&thread->transaction.state, is_access);
    abort_with(tracer, thread, is_filtered ? S390_ABORT_FILTERED : S390_ABORT_PROGRAM);
    return is_filtered;
}

void transaction_preempt(struct tracer *tracer, struct thread *thread)
{
    struct step *step = &thread->step;
    if (!thread->transaction.state.depth) {
        transaction_discard(thread);
        return;
    }
    struct s390_storage code = space_code(thread->process->space);
    thread->before = thread->tracee.regs;
    step->has_fetched = s390_fetch(&thread->before, &code, &step->fetched);
    step->is_shown = thread_shows(tracer, thread, thread->before.pc);
    abort_with(tracer, thread, S390_ABORT_INTERRUPTION);
}

bool transaction_recover(struct tracer *tracer, struct thread *thread)
{
    enum { FLAGS = 1, IS_CONSTRAINED = 0x40, TBEGIN_LENGTH = 6 };
    uint8_t block[S390_TDB_SIZE];
    if (!machine_has_transactions() || !tracee_abort_block(&thread->tracee, block))
        return false;
    struct s390_storage code = space_code(thread->process->space);
    struct s390_regs regs = thread->tracee.regs;
    struct s390_fetched_insn fetched;
    thread->transaction.awaited = STEPS_TO_RETRY;
    regs.pc -= TBEGIN_LENGTH;
    if (block[FLAGS] & IS_CONSTRAINED) /* the PSW is at its TBEGINC already */
        return true;
    if (s390_fetch(&regs, &code, &fetched) && s390_kind(&fetched.insn) == S390_KIND_TRANSACTION &&
        s390_transaction_leaves_nothing(&fetched.insn)) {
        thread->tracee.regs.pc = regs.pc;
    } else if (!tracer->has_aborted_transaction) {
        tracer->has_aborted_transaction = true;
        report_notice(tracer, "a breakpoint, a watchpoint or the edge of a range has aborted a "
                              "transaction; t390 sees inside it only if the program tries again");
    }
    return true;
}

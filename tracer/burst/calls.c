#include "tracer/burst/calls.h"

#include <errno.h>
#include <sys/syscall.h>
#include <sys/wait.h>

#include "event/expand.h"
#include "tracer/burst/exec_guard_rules.h"
#include "tracer/burst/invalidation.h"
#include "tracer/burst/log.h"
#include "tracer/process/call_arguments.h"
#include "tracer/process/capture_calls.h"
#include "tracer/process/descriptors.h"
#include "tracer/process/generated_files.h"
#include "tracer/step/syscall.h"

enum { SVC_LENGTH = 2 };

static bool may_stay(const struct tracer *tracer, const struct thread *thread)
{
    const struct cache *cache = thread->process->space->cache;
    array_each(other, &tracer->threads)
        if ((*other)->state == THREAD_READY)
            return false;
    return thread_is_alone(thread) && thread->record != TRACE_UNANNOUNCED &&
           !thread->burst.is_overdue && !thread->tracee.was_interrupted &&
           !thread->signals.throttled && !thread->signals.added &&
           !tracer->policy->inspects_events &&
           *area_word(&cache->area, AREA_COUNT) + 1 < tracer->policy->wanted;
}

static bool needs_attention(struct tracer *tracer, struct thread *thread)
{
    const struct descriptor *written = descriptors_written(tracer, thread);
    return written && (written->is_beside_trace ||
                       (written->kind == FILE_REGULAR &&
                        generated_files_are_followed(tracer, thread->process)) ||
                       invalidation_follows_from(thread->process->space->cache, written));
}

/* False if the call cannot stay after all. */
static bool record_strings(struct tracer *tracer, struct thread *thread, uint8_t *record)
{
    struct buffer *tail = &tracer->data[0];
    tail->size = 0;
    call_read_strings(thread);
    if (thread->call.event.has_text)
        burst_code_texts(&(struct codec){.out = tail}, &thread->call.event);
    if (tail->size > S390_CAPTURE_STRING || guard_minds_call(thread))
        return false;
    s390_store(record + S390_SVC_TAIL_SIZE, 2, tail->size);
    if (tail->size)
        memcpy(record + S390_SVC_SIZE, tail->data, tail->size);
    return true;
}

/* The code may touch only as many bytes as the call's result proves to be there. */
static void ask_for_buffer(struct s390_svc_frame *frame, const struct call *call)
{
    const char *letters = call->row->arguments;
    frame->least = INT64_MIN;
    frame->most = 0;
    for (unsigned n = 0; letters[n]; n++) {
        if (letters[n] != 'b' && letters[n] != 'B')
            continue;
        uint64_t size = call->event.args[n + 1];
        frame->buffer = call->event.args[n];
        frame->most = size < S390_SVC_BUFFER_SIZE ? size : S390_SVC_BUFFER_SIZE;
        frame->least = letters[n] == 'b' && size ? (int64_t)frame->most : INT64_MIN;
    }
}

static const uint8_t *svc_of(const struct cache *cache, const struct translated *block)
{
    return cache->area.here + block->code + block->behind_svc - SVC_LENGTH;
}

static bool enter(struct tracer *tracer, struct thread *thread)
{
    struct cache *cache = thread->process->space->cache;
    struct s390_svc_frame *frame = cache_svc_frame(cache);
    if (frame->least != S390_SVC_UNANSWERED || !may_stay(tracer, thread))
        return false;
    uint8_t *record = log_open_record(cache);
    uint32_t number = s390_load4(record);
    if (number >= cache->blocks.count || !cache->blocks.items[number].behind_svc)
        return false;
    const struct translated *block = &cache->blocks.items[number];
    uint64_t gr[16];
    memcpy(gr, frame->registers + S390_GATE_GR, sizeof gr);
    unsigned call = svc_of(cache, block)[1] ?: (uint16_t)gr[1];
    if (s390_syscall(call, cache->space->is_31_bit)->traits &
            (S390_CALL_MAPS | S390_CALL_ON_RANGE) ||
        call == SYS_ptrace || call == S390_SOCKETCALL || call == S390_RSEQ)
        return false;
    call_set_arguments(thread, call, gr);
    if (needs_attention(tracer, thread) || !record_strings(tracer, thread, record))
        return false;
    descriptors_note_call(tracer, thread);
    record[S390_SVC_COPIED] = LOG_NOT_COPIED;
    ask_for_buffer(frame, &thread->call);
    thread->burst.svc_record = record;
    thread->burst.svc_block = number;
    thread->burst.has_calls = true;
    thread->rseq.knows_address = false;
    return true;
}

bool calls_pass(struct tracer *tracer, struct thread *thread)
{
    struct burst *burst = &thread->burst;
    if (burst->in_call ||
        (burst->in_program_call ? thread->tracee.was_interrupted : !enter(tracer, thread)))
        return false;
    if (burst->in_program_call)
        capture_call_in_burst(tracer, thread,
                              *area_word(&thread->process->space->cache->area, AREA_COUNT) + 1);
    burst->in_program_call = !burst->in_program_call;
    return true;
}

/* `before` has the registers with which the SVC was executed, but for the PSW address. */
static void hand_over(struct tracer *tracer, struct thread *thread, const struct translated *block,
                      struct s390_regs *before, enum call_state state)
{
    before->pc = block->key & ~UINT64_C(1);
    log_end_between(tracer, thread, before);
    thread->before = *before;
    syscall_adopt(tracer, thread, svc_of(thread->process->space->cache, block), state);
}

/* A filter's SIGSYS says where the call was made. */
static void correct_sigsys(const struct thread *thread, uint64_t address)
{
    siginfo_t info = tracee_siginfo(&thread->tracee);
    if (info.si_code <= 0 || (uint64_t)info.si_call_addr != address)
        return;
    info.si_call_addr = (void *)thread->tracee.regs.pc; // NOLINT(performance-no-int-to-ptr)
    tracee_set_siginfo(&thread->tracee, &info);
}

/* The call's last stop was passed, and now the thread has stopped for something else. */
static void catch_up(struct tracer *tracer, struct thread *thread)
{
    bool must_trap = thread->must_trap;
    syscall_stop(tracer, thread);
    thread->must_trap = must_trap; /* this is the stop that an interrupted call asks for */
    if (thread->call.state == CALL_INTERRUPTED && !tracee_interrupted_call(&thread->tracee))
        syscall_finish(tracer, thread);
}

bool calls_hand_over(struct tracer *tracer, struct thread *thread, int status)
{
    struct s390_regs *regs = &thread->tracee.regs;
    uint64_t address = regs->pc;
    const struct translated *block = cache_svc_before(thread->process->space->cache, address);
    if (!block)
        return false;
    bool is_call_stop = WSTOPSIG(status) == (SIGTRAP | 0x80);
    bool is_inside = thread->burst.in_program_call;
    struct s390_regs before = *regs;
    before.gr[2] = thread->tracee.orig_gpr2;
    hand_over(tracer, thread, block, &before,
              is_call_stop && !is_inside ? CALL_APPROACHING : CALL_INSIDE);
    regs->pc = thread->call.fetched.next;
    if (status >> 8 == SIGSYS)
        correct_sigsys(thread, address);
    if (!is_call_stop && !is_inside)
        catch_up(tracer, thread);
    return true;
}

void calls_hand_over_running(struct tracer *tracer, struct thread *thread)
{
    struct cache *cache = thread->process->space->cache;
    struct s390_regs before = thread->before;
    s390_read_gate(cache_svc_frame(cache)->registers, &before);
    hand_over(tracer, thread, &cache->blocks.items[thread->burst.svc_block], &before, CALL_INSIDE);
    cache_svc_frame(cache)->least = S390_SVC_UNANSWERED; /* in case the tracer goes */
    thread->tracee.regs = before;
    thread->burst.return_to = thread->call.fetched.next;
    thread->state = THREAD_RUNNING;
}

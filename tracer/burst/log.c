#include "tracer/burst/log.h"

#include "arch/s390x/captured.h"
#include "event/expand.h"
#include "tracer/burst/quantum.h"
#include "tracer/process/call_arguments.h"
#include "tracer/process/report.h"
#include "tracer/process/throttle.h"

#include <assert.h>

/* Unlogged code is not counted, so a burst of it is taken for this many instructions. */
enum { UNLOGGED_PROGRESS = 64 };

/* `after` is NULL if the registers are not known. */
static void report_burst(struct tracer *tracer, struct thread *thread, uint64_t count, size_t size,
                         const struct s390_regs *after)
{
    struct cache *cache = thread->process->space->cache;
    assert(cache->occupant == thread);
    cache->occupant = NULL;
    thread->burst.active = thread->burst.in_program_call = false;
    thread->burst.svc_record = NULL;
    thread->resolved = 0;
    if (cache_notes(cache).size)
        tracer->policy->take_notes(tracer->policy, thread->process->pid, thread->tracee.tid,
                                   thread->before.mask, cache_notes(cache));
    if (cache->has_unlogged)
        throttle_count_progress(thread, UNLOGGED_PROGRESS);
    struct bytes stores = buffer_bytes(&tracer->burst_stores);
    tracer->burst_stores.size = 0;
    thread_note_unseen_code(thread, cache->has_unlogged && !count);
    if (!count)
        return;
    struct event_builder builder;
    builder_begin(&builder, EVENT_BURST, thread, thread->before.pc);
    builder_add_general(&builder, &thread->before);
    builder.event.burst = (struct event_burst){
        .cache = cache->id,
        .has_check = after && !cache->has_unlogged,
        .check = after ? burst_check(after) : 0,
        .psw_mask = thread->before.mask,
        .count = count,
        .sources = {(const uint8_t *)cache->sources.data + cache->sources_sent,
                    cache->sources.size - cache->sources_sent},
        .log = {cache->area.here + cache->log, size},
        .only_counts = cache->only_counts,
        .tells_gaps = tracer->options.is_recording,
        .stores = stores,
        .may_be_held = tracer->options.alternates_logs &&
                       (!thread->burst.has_calls || tracer->options.drops_calls) &&
                       !cache->has_unlogged && after,
    };
    cache->sources_sent = cache->sources.size;
    report(tracer, thread, &builder.event);
    thread_note_unseen_code(thread, cache->has_unlogged);
    throttle_count_progress(thread, count);
    quantum_note_log(thread, log_contents(cache));
    cache->must_change_log = tracer->options.alternates_logs;
}

void log_complete_call(struct thread *thread)
{
    uint8_t *record = thread->burst.svc_record;
    struct event_syscall *call = &thread->call.event;
    unsigned n;
    uint64_t size;
    thread->burst.svc_record = NULL;
    if (!record || record[S390_SVC_COPIED] != LOG_NOT_COPIED)
        return;
    call->result = (int64_t)s390_load8(record + S390_SVC_RESULT);
    call->returned = true;
    call_read_buffer(thread);
    struct bytes start = event_find_buffer(call, &n, &size) ? call->texts[n] : (struct bytes){0};
    record[S390_SVC_COPIED] = (uint8_t)start.size;
    if (start.size)
        memcpy(record + S390_SVC_BUFFER, start.data, start.size);
}

static size_t read_stored(void *context, uint64_t address, void *buffer, size_t size)
{
    struct space *space = context;
    size_t got = space_read(space, address, buffer, size);
    if (got < size)
        failure_note(&space->failure, "what it has stored cannot be read", address + got, 0);
    return got;
}

/* Writes what the thread was stopped from writing. Returns the most that the record can take. */
static size_t complete_record(struct cache *cache, struct thread *thread, unsigned insns)
{
    const struct s390_block_insn *block_insn = &cache->block.insns[insns - 1];
    struct s390_storage storage = {read_stored, cache->space};
    tracee_fetch_fp_regs(&thread->tracee, TRACEE_VECTOR);
    s390_complete_capture(&block_insn->fetched, &block_insn->capture, &thread->tracee.regs,
                          &storage, log_open_record(cache) + block_insn->offset);
    return s390_has_tail(&block_insn->capture) ? S390_BLOCK_RECORD : cache->block.record_size;
}

/* The thread is at one of the program's instructions, which it may have done in part. */
static void undo_block_insn(struct cache *cache, struct thread *thread, unsigned number)
{
    const struct s390_block_insn *block_insn = &cache->block.insns[number];
    struct s390_captured undo;
    if (cache->block_is_unlogged || number >= cache->block.count ||
        !block_insn->capture.can_be_undone ||
        block_insn->fetched.next !=
            thread->tracee.regs.pc + s390_insn_at_pc(&block_insn->fetched)->length)
        return;
    if (block_insn->capture.has_fpc_before)
        tracee_fetch_fp_regs(&thread->tracee, TRACEE_FLOAT);
    s390_undo_capture(&block_insn->fetched, &block_insn->capture,
                      log_open_record(cache) + block_insn->offset, &thread->tracee.regs, &undo);
    for (const struct s390_copy *copy = undo.copies; copy < undo.copies + undo.count; copy++)
        space_restore(cache->space, copy->address, (struct bytes){copy->before, copy->length});
    if (block_insn->capture.has_fpc_before)
        tracee_store_floats(&thread->tracee);
}

void log_end(struct tracer *tracer, struct thread *thread, uint64_t address)
{
    struct cache *cache = thread->process->space->cache;
    struct s390_regs *regs = &thread->tracee.regs;
    struct s390_position at = cache_locate(cache, address, regs);
    for (unsigned reg = 0; reg < 16; reg++)
        if (at.spilled >> reg & 1)
            regs->gr[reg] = *area_word(&cache->area, AREA_SPILL + 8 * reg);
    regs->pc = s390_wrap(regs, at.is_at_target ? *area_word(&cache->area, AREA_TARGET) : at.pc);
    if (at.cc_is_spilled)
        s390_set_cc(regs,
                    s390_recorded_cc((uint8_t)(*area_word(&cache->area, AREA_SPILLED_CC) >> 24)));
    if (at.has_noted)
        *area_word(&cache->area, AREA_NOTE_CURSOR) =
            *area_word(&cache->area, AREA_EARLIER_NOTE_CURSOR);
    if (at.half_set)
        regs->gr[__builtin_ctz(at.half_set)] = at.value;
    if (at.is_original)
        undo_block_insn(cache, thread, at.recorded);
    size_t size =
        log_contents(cache).size + (at.recorded ? complete_record(cache, thread, at.recorded) : 0);
    log_complete_call(thread);
    report_burst(tracer, thread, *area_word(&cache->area, AREA_COUNT) + (uint64_t)at.uncounted,
                 size, regs);
}

void log_end_between(struct tracer *tracer, struct thread *thread, const struct s390_regs *regs)
{
    const struct cache *cache = thread->process->space->cache;
    report_burst(tracer, thread, *area_word(&cache->area, AREA_COUNT), log_contents(cache).size,
                 regs);
}

void log_abandon(struct tracer *tracer, struct thread *thread)
{
    const struct cache *cache = thread->process->space->cache;
    log_complete_call(thread);
    report_burst(tracer, thread, *area_word(&cache->area, AREA_COUNT),
                 log_contents(cache).size + S390_BLOCK_RECORD, NULL);
}

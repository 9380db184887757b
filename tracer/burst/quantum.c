#include "tracer/burst/quantum.h"

#include "tracer/burst/cache_state.h"

#include <errno.h>

enum { SHORTEST = 0x1000, BEFORE_EAGER = 0x80000, SHRINKAGE = 16 };

/* A loop is recognised by this many passes, each of at most this many bytes. */
enum { FEWEST_PASSES = 8, MOST_PASSES = 32, LONGEST_PASS = 512 };

/* About what an instruction adds to the log, or to one that only counts. */
enum { INSTRUCTION_BYTES = 8, COUNTED_BYTES = 2 };

static uint64_t least(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

static uint32_t size_of(const struct quantum *quantum)
{
    return quantum->size > SHORTEST ? quantum->size : SHORTEST;
}

uint64_t quantum_size(const struct tracer *tracer, const struct thread *thread)
{
    uint64_t size = LOG_LONGEST;
    uint64_t each = tracer->options.only_counts ? COUNTED_BYTES : INSTRUCTION_BYTES;
    array_each(other, &tracer->threads) {
        if ((*other)->state != THREAD_READY)
            continue;
        size = least(size, size_of(&thread->burst.quantum));
        size = (*other)->burst.quantum.is_eager ? least(size, BEFORE_EAGER) : size;
    }
    /* A signal that is held off is not to wait much longer than was meant. */
    if (thread->signals.throttled && thread->signals.throttle_left)
        size = least(size, each * thread->signals.throttle_left);
    /* No instruction needs to be run beyond those that are wanted, though it does no harm. */
    uint64_t wanted = tracer->policy->wanted;
    return wanted < size / each ? each * wanted : size;
}

static bool has_block_at(struct bytes log, size_t offset, uint32_t block)
{
    return offset + S390_BLOCK_HEADER <= log.size && s390_load4(log.data + offset) == block;
}

void quantum_note_log(struct thread *thread, struct bytes log)
{
    struct quantum *quantum = &thread->burst.quantum;
    if (quantum->loop_period && has_block_at(log, 0, quantum->loop_block) &&
        !has_block_at(log, 2 * quantum->loop_period, quantum->loop_block))
        quantum->size /= SHRINKAGE;
    quantum->loop_period = 0;
}

/* The distance at which records of this block follow one another, up to the log's end; or 0. */
static uint32_t find_period(struct bytes log, uint32_t block)
{
    for (uint32_t period = S390_BLOCK_HEADER;
         period <= LONGEST_PASS && period * FEWEST_PASSES <= log.size; period++) {
        size_t wanted = least(MOST_PASSES, log.size / period);
        size_t passes = 0;
        while (passes < wanted && has_block_at(log, log.size - (passes + 1) * period, block))
            passes++;
        if (passes == wanted)
            return period;
    }
    return 0;
}

void quantum_note_full(struct thread *thread, struct bytes log, uint32_t next)
{
    struct quantum *quantum = &thread->burst.quantum;
    uint32_t period = find_period(log, next);
    size_t passes = (size_t)(FEWEST_PASSES - 1) * period;
    const uint8_t *last = log.data + log.size - passes;
    bool has_values = !thread->process->space->cache->only_counts;
    bool is_idle = period && has_values && memcmp(last, last - period, passes) == 0;
    quantum->size = is_idle ? SHORTEST : (uint32_t)least(2 * size_of(quantum), LOG_LONGEST);
    quantum->loop_block = next;
    quantum->loop_period = period;
    quantum->is_eager = false;
}

void quantum_note_call(struct thread *thread)
{
    const struct call *call = &thread->call;
    bool has_only_waited = call->row->traits & S390_CALL_WAITS && !call->event.result;
    thread->burst.quantum.is_eager = !has_only_waited && call->event.result != -ETIMEDOUT;
}

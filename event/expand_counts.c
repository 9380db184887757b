/* Logs that only count: they say which blocks have run, and nothing of the registers. */
#include "arch/s390x/captured.h"
#include "event/expand_private.h"

static size_t tail_size(const struct known_block *block, const uint8_t *record)
{
    static const struct s390_regs unknown;
    const struct s390_block_insn *block_insn = block->plans[0].block_insn;
    struct s390_captured captured;
    if (block->is_svc)
        return s390_load(record + S390_SVC_TAIL_SIZE, 2);
    record += block_insn->offset;
    if (block_insn->capture.measure == S390_MEASURE_COUNTED)
        return S390_CAPTURE_SPANS * (s390_load(record + block_insn->capture.tail_size, 2) + 1);
    s390_find_captured(&block_insn->fetched, &block_insn->capture, record, &unknown, &captured);
    return captured.tail_size;
}

/* Passes on a block's first instructions, with a weight. */
static bool put_block(const struct known_block *block, unsigned count, uint32_t runs,
                      struct event *event, struct sink *next)
{
    event->pc = block->address;
    event->insn.weight = runs;
    for (const struct plan *plan = block->plans; plan < block->plans + count; plan++) {
        const struct s390_insn *insn =
            plan->kind == PLAN_IRREGULAR ? s390_insn_at_pc(&plan->block_insn->fetched) : NULL;
        memcpy(event->insn.bytes, insn ? insn->bytes : plan->bytes, S390_MAX_LENGTH);
        event->insn.next = event->pc + (insn ? insn->length : plan->length);
        if (!next->put(next, event))
            return false;
        event->insn.seq += runs;
        event->pc = event->insn.next;
    }
    return true;
}

enum expansion expand_counts(struct known_blocks *known, struct known_cache *cache,
                             const struct event *burst, struct sink *next)
{
    struct s390_regs mode = {.mask = burst->burst.psw_mask};
    struct event event = {
        EVENT_INSN, .pid = burst->pid, .tid = burst->tid,
        .insn = {burst->burst.seq, .amode = (uint8_t)s390_amode(&mode), .space_mode = 'P'}};
    struct bytes log = burst->burst.log;
    ARRAY(struct known_block *) met = {0};
    struct known_block *block = NULL;
    uint64_t left = burst->burst.count;
    while (left && (block = blocks_next(known, cache, log)) && block->count <= left) {
        size_t size = block->record_size + (block->has_tail ? tail_size(block, log.data) : 0);
        if (!block->runs++)
            array_add(&met, block);
        left -= block->count;
        log =
            size <= log.size ? (struct bytes){log.data + size, log.size - size} : (struct bytes){0};
    }
    bool is_open = true;
    array_each(each, &met) {
        is_open = is_open && put_block(*each, (*each)->count, (*each)->runs, &event, next);
        (*each)->runs = 0;
    }
    free(met.items);
    if (left && !block)
        return EXPANSION_CONTRADICTED;
    return is_open && (!left || put_block(block, (unsigned)left, 1, &event, next))
               ? EXPANSION_DONE
               : EXPANSION_REFUSED;
}

#include "analysis/origins/writers.h"

#include "analysis/origins/skip.h"

static bool is_of_thread(const struct cursor *cursor, int32_t tid)
{
    return cursor_site(cursor) && segment_thread(cursor->segment, cursor->step)->tid == tid;
}

bool writers_previous(struct cursor *cursor, int32_t tid)
{
    while (!timeline_is_interrupted && cursor_retreat(cursor))
        if (is_of_thread(cursor, tid))
            return true;
    return false;
}

static void narrow(struct trail *trail, uint64_t start, uint64_t end)
{
    end = end < trail->at + trail->size ? end : trail->at + trail->size;
    trail->at = start > trail->at ? start : trail->at;
    trail->size = end - trail->at;
}

static bool returns_from_handler(const struct site *site)
{
    enum { SVC = 0x0a };
    return site->bytes[0] == SVC &&
           s390_syscall(site->bytes[1], false)->traits & S390_CALL_RESTORES;
}

/*
 * Narrows the trail to the bytes that the instruction writes. One that extends or masks a general
 * register in place counts as writing the bytes that it leaves alone, too.
 */
static bool narrow_to_register(const struct executed *executed, struct trail *trail)
{
    const struct s390_row *row = executed->insn.row;
    uint64_t start = trail->at;
    uint64_t end = trail->at + trail->size;
    if (!row || row->kind == S390_KIND_SUPERVISOR_CALL ||
        (executed->room.event.insn.flags & EVENT_ABORTED) == EVENT_ABORTED)
        return true;
    while (start < end && !s390_flow_find(executed->flow, trail->holder, start))
        start++;
    if (start == end)
        return false;
    if (trail->holder < S390_AR && (row->roles[0].size == S390_WHOLE || row->bit_count) &&
        row->flow != S390_FLOW_COMPUTED && (row->flow != S390_FLOW_COPY || !row->bit_count))
        return true;
    uint64_t last = start;
    while (last + 1 < end && s390_flow_find(executed->flow, trail->holder, last + 1))
        last++;
    if (trail->holder < S390_AR)
        narrow(trail, start & ~UINT64_C(3), (last | 3) + 1);
    else
        narrow(trail, start, last + 1);
    return true;
}

static bool is_set_by_note(struct search *search, struct writer *writer)
{
    const struct event *event = executed_load(&search->executed, search->cursor);
    if (event->tid != writer->bytes.tid)
        return false;
    if (event_ends_gap(event)) {
        writer->kind = WRITTEN_BY_UNKNOWN;
        return true;
    }
    if (event->type == EVENT_THREAD)
        return event->thread.starts;
    if (event->type == EVENT_SYSCALL)
        return !event->syscall.result &&
               s390_syscall(event->syscall.number, event->syscall.is_31_bit)->traits &
                   S390_CALL_EXECS;
    if (event->type != EVENT_SIGNAL)
        return false;
    for (unsigned i = 0; i < event->reg_count; i++)
        if (event->regs[i].reg == writer->bytes.holder)
            return true;
    return false;
}

/* Goes back by a step, and past any chunks that cannot change the register. */
static bool retreat(struct cursor *cursor, const struct trail *trail)
{
    if (cursor->step) {
        cursor->step--;
        return true;
    }
    size_t chunk =
        skip_untouched(cursor->timeline, cursor->segment->chunk, trail->tid, trail->holder);
    if (timeline_is_interrupted || !cursor_go(cursor, (struct position){chunk - 1, UINT32_MAX}))
        return false;
    return retreat(cursor, trail);
}

static struct writer find_in_register(struct search *search, struct trail trail)
{
    struct cursor *cursor = search->cursor;
    struct writer writer = {trail, .kind = WRITTEN_BY_STEP};
    while (retreat(cursor, &trail)) {
        const struct site *site = cursor_site(cursor);
        if (site && !(is_of_thread(cursor, trail.tid) &&
                      (site_writes(site, trail.holder) || returns_from_handler(site))))
            continue;
        writer.position = cursor_position(cursor);
        if (site)
            executed_load(&search->executed, cursor);
        if (site ? narrow_to_register(&search->executed, &writer.bytes)
                 : is_set_by_note(search, &writer)) {
            writer.is_wider = site && trail_is_general(&trail) && trail.at >= 4 &&
                              s390_flow_find(search->executed.flow, trail.holder, 0);
            return writer;
        }
    }
    writer.kind = WRITTEN_BY_NOTHING;
    return writer;
}

/* Whether the instruction at the cursor moves the stack pointer down past the address. */
static bool makes_frame(struct search *search, uint64_t address)
{
    enum { LARGEST_FRAME = 1 << 24 };
    struct cursor *cursor = search->cursor;
    const struct event *event = executed_load(&search->executed, cursor);
    const struct s390_transfer *transfer = s390_flow_find(search->executed.flow, 15, 7);
    const struct s390_insn *insn = &search->executed.insn;
    uint64_t after = 0;
    if (!transfer || transfer->kind != S390_TRANSFER_CARRIED)
        return false;
    for (unsigned i = 0; i < event->reg_count; i++)
        if (event->regs[i].reg == 15)
            after = s390_load8(event->regs[i].value) & UINT64_MAX >> (64 - event->insn.amode);
    if (address - after >= LARGEST_FRAME ||
        search->executed.flow->inputs[transfer->first_input].holder != 15)
        return false;
    if (transfer->input_count == 1)
        return (int64_t)(address - after) < -insn->operands[insn->count - 1].value;
    const struct recorded_thread *thread = cursor_thread(cursor, event->tid);
    return thread && address < recorded_stack_pointer(thread);
}

/* The same, of the calls that were open at the start of the chunk and came after the store. */
static bool find_older_frame(struct cursor *cursor, struct writer *writer)
{
    enum { LARGEST_FRAME = 1 << 20 };
    const struct last_store *store = &writer->store;
    uint64_t address = writer->bytes.at;
    uint64_t call = 0;
    array_each(thread, &cursor->segment->threads) {
        uint64_t below = recorded_stack_pointer(&thread->copies.items[0].state);
        for (size_t i = thread->tid == writer->bytes.tid ? thread->calls.count : 0; i-- > 0;) {
            const struct open_call *open = &thread->calls.items[i];
            if (open->length && address >= below && address < open->sp &&
                open->sp - below < LARGEST_FRAME)
                call = open->number;
            below = open->sp;
        }
    }
    if (!call ||
        (store->is_found && cursor_go(cursor, store->position) && cursor_number(cursor) >= call))
        return false;
    if (!cursor_go_to_number(cursor, call))
        return false;
    writer->position = cursor_position(cursor);
    return true;
}

/* Go stores the return address just before it moves the stack pointer past it. */
static bool find_frame(struct search *search, struct writer *writer)
{
    struct cursor *cursor = search->cursor;
    const struct last_store *store = &writer->store;
    bool is_in_chunk = store->is_found && store->position.chunk == writer->bytes.position.chunk;
    if (!cursor_go(cursor, writer->bytes.position))
        return false;
    while (cursor->step > (is_in_chunk ? store->position.step + 2 : 0)) {
        cursor->step--;
        if (is_of_thread(cursor, writer->bytes.tid) && site_writes(cursor_site(cursor), 15) &&
            makes_frame(search, writer->bytes.at)) {
            writer->position = cursor_position(cursor);
            return true;
        }
    }
    return !is_in_chunk && find_older_frame(cursor, writer);
}

/* It may have stored at other addresses, as into a shared mapping of another process. */
static void narrow_to_store(const struct event *event, struct writer *writer)
{
    struct trail *trail = &writer->bytes;
    uint64_t end = trail->at + trail->size;
    if (event->type == EVENT_MEMORY && event->memory.start < end &&
        trail->at < event->memory.start + event->memory.size) {
        narrow(trail, event->memory.start, event->memory.start + event->memory.size);
        return;
    }
    for (unsigned i = 0; i < event->span_count; i++) {
        const struct event_span *span = &event->spans[i];
        if (span->access & S390_W && span->address < end &&
            trail->at < span->address + span->length) {
            narrow(trail, span->address, span->address + span->length);
            writer->is_wider = span->length <= 8 && span->length > trail->size;
            return;
        }
    }
}

static struct writer find_in_storage(struct search *search, struct trail trail)
{
    struct cursor *cursor = search->cursor;
    struct last_store store = cursor_last_store(cursor, trail.pid, trail.at, trail.size);
    struct writer writer = {trail, WRITTEN_BY_NOTHING, store.position, .store = store};
    if (store.is_found && cursor_go(cursor, store.position)) {
        writer.kind = WRITTEN_BY_STEP;
        narrow_to_store(cursor_event(cursor, &search->executed.room), &writer);
    }
    if (store.is_before_gap)
        writer.kind = WRITTEN_BY_UNKNOWN;
    return writer;
}

struct writer writers_find(struct search *search, struct trail trail)
{
    for (;;) {
        if (!cursor_go(search->cursor, trail.position))
            return (struct writer){trail, .kind = WRITTEN_BY_UNKNOWN};
        struct writer writer = trail_is_stored(&trail) ? find_in_storage(search, trail)
                                                       : find_in_register(search, trail);
        if (writer.bytes.at == trail.at) {
            if (trail_is_stored(&trail) && writer.kind != WRITTEN_BY_UNKNOWN &&
                find_frame(search, &writer))
                writer.kind = WRITTEN_BEFORE_FRAME;
            return writer;
        }
        trail.size = writer.bytes.at - trail.at;
    }
}

/* Moves the cursor back to the next note of a type. */
static const struct event *previous_note(struct search *search, enum event_type type)
{
    struct cursor *cursor = search->cursor;
    for (;;) {
        const struct segment *segment = cursor->segment;
        for (size_t i = segment_notes_before(segment, cursor->step); i-- > 0;) {
            cursor->step = segment->notes.items[i].step;
            if (segment->notes.items[i].type == type)
                return executed_load(&search->executed, cursor);
        }
        if (timeline_is_interrupted ||
            !cursor_go(cursor, (struct position){segment->chunk - 1, UINT32_MAX}))
            return NULL;
    }
}

/* The handler returns with the stack pointer that the signal gave it. */
static bool find_signal(struct search *search, struct trail *trail)
{
    struct cursor *cursor = search->cursor;
    const struct recorded_thread *thread = cursor_thread(cursor, trail->tid);
    uint64_t sp = thread ? recorded_stack_pointer(thread) : 0;
    for (const struct event *event; (event = previous_note(search, EVENT_SIGNAL));) {
        trail->position = cursor_position(cursor);
        cursor->step++;
        thread = cursor_thread(cursor, trail->tid);
        cursor->step--;
        if (!thread || (event->tid == trail->tid && event->signal.outcome == SIGNAL_HANDLED &&
                        recorded_stack_pointer(thread) == sp))
            return thread;
    }
    return false;
}

/* A new thread may run before the call that made it is seen to return, as after vfork. */
static bool find_parent(struct search *search, uint64_t pc, struct trail *trail)
{
    enum { SVC_LENGTH = 2, MOST_CHUNKS = 4 };
    struct cursor *cursor = search->cursor;
    struct position start = cursor_position(cursor);
    for (const struct event *event; (event = previous_note(search, EVENT_SYSCALL)) &&
                                    cursor->segment->chunk + MOST_CHUNKS > start.chunk;) {
        if (event->pc + SVC_LENGTH == pc && event->syscall.result == trail->tid) {
            trail->pid = event->pid;
            trail->tid = event->tid;
            bool is_found = writers_previous(cursor, trail->tid);
            trail->position = cursor_position(cursor);
            return is_found;
        }
    }
    struct trail child = *trail;
    unsigned count = 0;
    if (!cursor_go(cursor, start))
        return false;
    array_each(each, &cursor->segment->threads) {
        const struct recorded_thread *thread = cursor_thread(cursor, each->tid);
        if (thread && each->tid != child.tid && thread->pc + SVC_LENGTH == pc) {
            *trail = child;
            trail->position = start;
            trail->pid = each->pid;
            trail->tid = each->tid;
            count++;
        }
    }
    return count == 1;
}

bool writers_see_through(struct search *search, const struct writer *writer, struct trail *before)
{
    struct cursor *cursor = search->cursor;
    *before = writer->bytes;
    if (writer->kind != WRITTEN_BY_STEP || trail_is_stored(before) ||
        !cursor_go(cursor, writer->position))
        return false;
    const struct site *site = cursor_site(cursor);
    if (site)
        return returns_from_handler(site) && find_signal(search, before) &&
               trails_agree(cursor, &writer->bytes, before);
    const struct event *event = executed_load(&search->executed, cursor);
    return event->type == EVENT_THREAD && event->thread.ordinal > 1 && before->holder != 2 &&
           find_parent(search, event->pc, before) && trails_agree(cursor, &writer->bytes, before);
}

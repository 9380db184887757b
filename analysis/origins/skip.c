#include "analysis/origins/skip.h"

#include "base/table.h"

/* What a chunk's state and notes say of one thread. */
struct visit {
    bool runs;
    bool is_disturbed; /* the kernel may have set any of its registers, or nothing is known */
    uint64_t pc, sp;   /* at the start, */
    struct open_calls calls; /* as are these */
};

static bool disturbs(const struct event *event)
{
    if (event->type == EVENT_SYSCALL)
        return s390_syscall(event->syscall.number, event->syscall.is_31_bit)->traits &
               (S390_CALL_RESTORES | S390_CALL_EXECS);
    return event->type == EVENT_THREAD || recorded_is_changed_by(event);
}

static struct model_thread *find_thread(const struct model *model, int32_t tid)
{
    array_each(thread, &model->threads)
        if ((*thread)->state.tid == tid)
            return *thread;
    return NULL;
}

/* The caller frees the calls. */
static struct visit visit_chunk(struct timeline *timeline, size_t chunk, int32_t tid)
{
    struct visit visit = {.is_disturbed = true};
    struct decoder decoder;
    decoder_init(&decoder, timeline->chunks);
    struct model_thread *thread =
        decoder_begin(&decoder, chunk, true) ? find_thread(&decoder.model, tid) : NULL;
    if (thread) {
        enum decoded decoded;
        visit = (struct visit){.pc = thread->state.pc,
                               .sp = recorded_stack_pointer(&thread->state),
                               .calls = thread->calls};
        thread->calls = (struct open_calls){0};
        model_forget_threads(&decoder.model); /* those that run come back */
        while ((decoded = decoder_next(&decoder)) == DECODED_NOTE)
            visit.is_disturbed |= decoder.note.event.tid == tid && disturbs(&decoder.note.event);
        visit.is_disturbed |= decoded != DECODED_END;
        visit.runs = find_thread(&decoder.model, tid);
    }
    decoder_free(&decoder);
    return visit;
}

/* Adds the chunk's sites that write the register. False if they are damaged. */
static bool find_writers(struct timeline *timeline, size_t chunk, unsigned holder,
                         struct sites *writers)
{
    struct codec codec = timeline_section(timeline, chunk, SECTION_SITES);
    for (uint64_t previous = 0; codec.in.size && !codec.damaged;) {
        struct site *site = site_read(&codec, previous);
        previous = site->pc;
        if (!codec.damaged && site_writes(site, holder))
            array_add(writers, site);
        else
            free(site);
    }
    return !codec.damaged;
}

size_t skip_untouched(struct timeline *timeline, size_t chunk, int32_t tid, unsigned holder)
{
    for (; chunk > timeline->chunks->first && !timeline_is_interrupted; chunk--) {
        struct visit visit = visit_chunk(timeline, chunk - 1, tid);
        struct sites writers = {0};
        bool is_touched =
            visit.is_disturbed ||
            (visit.runs && (!find_writers(timeline, chunk - 1, holder, &writers) || writers.count));
        sites_free(&writers);
        free(visit.calls.items);
        if (is_touched)
            break;
    }
    return chunk;
}

/* The function that holds the value in the register, and those that it was called from. */
struct holders {
    struct cursor *cursor;
    const struct trail *trail;
    size_t depth;             /* their calls, but for any of the innermost */
    uint64_t call;            /* the number of the last of those */
    struct numbers functions; /* where each begins */
    struct table starts;      /* the function of each address that has been looked up */
};

/* 0 if it is not known. */
static uint64_t function_at(struct holders *holders, uint64_t pc)
{
    if (!table_get(&holders->starts, pc)) {
        struct place place =
            modules_locate(cursor_modules(holders->cursor), holders->trail->pid, pc);
        uint64_t start = place_function(&place);
        table_set(&holders->starts, pc, 1 + (start ? pc - place.module_offset + start : 0));
    }
    return table_get(&holders->starts, pc) - 1;
}

static bool find_holders(struct holders *holders, uint64_t sp)
{
    const struct trail *trail = holders->trail;
    struct visit next =
        visit_chunk(holders->cursor->timeline, trail->position.chunk + 1, trail->tid);
    const struct open_call *calls = next.calls.items;
    size_t depth = 0;
    for (; depth < next.calls.count && calls[depth].sp > sp; depth++)
        array_add(&holders->functions, function_at(holders, calls[depth].pc));
    bool is_calling = depth < next.calls.count;
    bool is_found = (is_calling ? calls[depth].sp : next.sp) == sp;
    array_add(&holders->functions, function_at(holders, is_calling ? calls[depth].pc : next.pc));
    holders->depth = depth;
    holders->call = depth ? calls[depth - 1].number : 0;
    free(next.calls.items);
    return is_found;
}

static bool restores(const struct site *site)
{
    struct s390_insn insn;
    s390_decode(site->bytes, &insn);
    if (!insn.row || (insn.row->flow != S390_FLOW_COPY && insn.row->flow != S390_FLOW_MULTIPLE))
        return false;
    unsigned base = insn.operands[insn.row->flow == S390_FLOW_COPY ? 1 : 2].base;
    return base == 15 || base == 11 ||
           (insn.row->roles[0].class == S390_CLASS_GR && insn.row->roles[1].class == S390_CLASS_FR);
}

static bool only_callees_write(struct holders *holders, size_t chunk)
{
    struct sites writers = {0};
    struct numbers restorers = {0};
    bool is_so = find_writers(holders->cursor->timeline, chunk, holders->trail->holder, &writers);
    array_each(site, &writers)
        if (restores(*site))
            array_add(&restorers, function_at(holders, (*site)->pc));
    array_each(site, &writers) {
        uint64_t function = function_at(holders, (*site)->pc);
        is_so &= function && numbers_has(&restorers, function) &&
                 !numbers_has(&holders->functions, function);
    }
    sites_free(&writers);
    free(restorers.items);
    return is_so;
}

/* The number of an instruction of the holder's own, at or before the start; 0 if it cannot be
 * skipped. */
static uint64_t skip_one(struct holders *holders, size_t chunk)
{
    struct timeline *timeline = holders->cursor->timeline;
    struct visit visit = visit_chunk(timeline, chunk, holders->trail->tid);
    const struct open_call *calls = visit.calls.items;
    size_t depth = holders->depth;
    uint64_t number = 0;
    if (!visit.is_disturbed && visit.calls.count >= depth &&
        (!depth || calls[depth - 1].number == holders->call) &&
        (!visit.runs || only_callees_write(holders, chunk)))
        number = visit.calls.count > depth ? calls[depth].number
                                           : timeline_chunk(timeline, chunk)->before + 1;
    free(visit.calls.items);
    return number;
}

bool skip_calls(struct cursor *cursor, struct trail *trail)
{
    const struct chunks *chunks = cursor->timeline->chunks;
    struct holders holders = {cursor, trail, .depth = 0};
    struct trail landing = *trail;
    uint64_t number = 0;
    const struct recorded_thread *thread =
        cursor_go(cursor, trail->position) ? cursor_thread(cursor, trail->tid) : NULL;
    if (thread && trail->position.chunk + 1 < chunks->list.count &&
        find_holders(&holders, recorded_stack_pointer(thread))) {
        uint64_t earlier;
        for (size_t chunk = trail->position.chunk + 1;
             chunk-- > chunks->first && (earlier = skip_one(&holders, chunk));)
            number = earlier;
    }
    free(holders.functions.items);
    table_free(&holders.starts);
    if (!number || !cursor_go_to_number(cursor, number))
        return false;
    landing.position = cursor_position(cursor);
    if (position_compare(landing.position, trail->position) >= 0 ||
        !trails_agree(cursor, trail, &landing))
        return false;
    *trail = landing;
    return true;
}

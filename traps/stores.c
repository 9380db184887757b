#include "traps/stores.h"

#include "traps/firing.h"

enum { MOST_COPIED = 16 << 20 };

bool stores_are_watched(const struct trap *trap, const struct extent *extent, int32_t pid)
{
    return extent->range + 1 == trap->spec->into && (!extent->pid || extent->pid == pid);
}

bool stores_are_copied(const struct trap *trap)
{
    array_each(extent, &trap->places.extents.list)
        if (extent->range + 1 == trap->spec->into &&
            extent->at.last - extent->at.first >= MOST_COPIED)
            return false;
    return true;
}

static void read_into(struct thread_context *ctx, struct interval at, struct buffer *out)
{
    size_t size = at.last - at.first < MOST_COPIED ? interval_size(at) : MOST_COPIED;
    out->size = 0;
    out->size = ctx->ops->read(ctx, at.first, buffer_extend(out, size), size);
}

static struct interval first_of(struct interval at)
{
    return interval_cut(at, at.first, EVENT_MAX_DATA);
}

/* NULL for a recording, or if it is too large. */
static struct watch *watch_for(struct trap *trap, const struct extent *extent,
                               struct thread_context *ctx)
{
    if (!ctx->ops->write || extent->at.last - extent->at.first >= MOST_COPIED)
        return NULL;
    array_each(watch, &trap->watches)
        if (watch->pid == ctx->pid && memcmp(&watch->at, &extent->at, sizeof watch->at) == 0)
            return watch;
    array_add(&trap->watches, (struct watch){ctx->pid, extent->at, extent->pid != 0, {0}});
    struct watch *watch = &trap->watches.items[trap->watches.count - 1];
    read_into(ctx, watch->at, &watch->copy);
    return watch;
}

void stores_before(struct firing *firing, struct trap *trap, struct thread_context *ctx)
{
    struct buffer old = {0};
    for (unsigned i = 0; i < ctx->effects->span_count; i++) {
        const struct s390_span *span = &ctx->effects->spans[i];
        array_each(extent, &trap->places.extents.list) {
            if (!(span->access & S390_W) || !span->length ||
                !stores_are_watched(trap, extent, ctx->pid) ||
                !interval_meets(extent->at, span->address, span->length))
                continue;
            struct interval at = interval_cut(extent->at, span->address, span->length);
            read_into(ctx, first_of(at), &old);
            log_add(&firing->prior.bytes,
                    (struct log_item){LOG_STORAGE, NULL, at.first, buffer_bytes(&old)});
            if (firing_is_in(trap, trap->spec->from, ctx->pid, ctx->regs->pc))
                firing->requests |= exits_store(firing->exits, ctx, trap->id, at);
        }
    }
    buffer_free(&old);
}

/* None, unless `bytes` has all of `at`. */
static struct bytes part_of(struct bytes bytes, uint64_t address, struct interval at)
{
    if (at.first < address || at.last - address >= bytes.size)
        return (struct bytes){0};
    return (struct bytes){bytes.data + (at.first - address), interval_size(at)};
}

static struct bytes old_bytes(const struct firing *firing, const struct watch *watch,
                              const struct event *event, struct interval at)
{
    struct bytes log = buffer_bytes(&firing->prior.bytes);
    bool is_own = event->type == EVENT_INSN && firing->prior.tid == event->tid &&
                  firing->prior.pc == event->pc;
    for (struct log_item item; is_own && log_take(&log, &item);)
        if (part_of(item.data, item.number, at).size)
            return part_of(item.data, item.number, at);
    return watch ? part_of(buffer_bytes(&watch->copy), watch->at.first, at) : (struct bytes){0};
}

/* Whether the range begins with the trap's data, when `changed` has `bytes`. */
static bool has_data(const struct trap *trap, struct thread_context *ctx, uint64_t start,
                     struct interval changed, struct bytes bytes)
{
    for (size_t i = 0; i < trap->spec->data.size; i++) {
        uint64_t byte = 0;
        if (interval_meets(changed, start + i, 1) && bytes.size)
            byte = bytes.data[start + i - changed.first];
        else if (interval_meets(changed, start + i, 1) ||
                 !context_read_number(ctx, start + i, 1, &byte))
            return false;
        if ((byte ^ (uint8_t)trap->spec->data.data[i]) &
            (trap->spec->mask.size ? (uint8_t)trap->spec->mask.data[i] : 0xff))
            return false;
    }
    return true;
}

static uint64_t number_of(struct bytes bytes)
{
    return s390_load(bytes.data, bytes.size < 8 ? bytes.size : 8);
}

/* One watched extent, at one event. */
struct target {
    struct firing *firing;
    struct trap *trap;
    struct thread_context *ctx;
    const struct event *event;
    const struct extent *extent;
    struct watch *watch;
};

/* `start` is that of the watched range. */
static void fire_hit(struct firing *firing, struct trap *trap, struct thread_context *ctx,
                     uint64_t start, struct interval at, struct hit *hit)
{
    hit->facts[FACT_ADDRESS] = at.first;
    hit->facts[FACT_OLD] = number_of(hit->old);
    hit->facts[FACT_NEW] = number_of(hit->new);
    if (!trap->spec->data.size ||
        (has_data(trap, ctx, start, at, part_of(hit->new, at.first, at)) &&
         !has_data(trap, ctx, start, at, hit->old)))
        firing_fire(firing, trap, ctx, hit);
    else
        firing->needless_stops += !firing->noted;
}

static void update_copy(struct watch *watch, uint64_t address, struct bytes now)
{
    if (now.size && part_of(buffer_bytes(&watch->copy), watch->at.first,
                            (struct interval){address, address + now.size - 1})
                        .size)
        memcpy(watch->copy.data + (address - watch->at.first), now.data, now.size);
}

void stores_follow(struct trap *trap, int32_t pid, uint64_t address, struct bytes now)
{
    array_each(watch, &trap->watches)
        if (watch->pid == pid)
            update_copy(watch, address, now);
}

void stores_fire_known(struct firing *firing, struct trap *trap, struct thread_context *ctx,
                       const struct known_store *store)
{
    const struct s390_row *row = ctx->fetched->insn.row;
    struct hit hit = {ctx->regs->pc, row ? row->mnemonic : "store", .is_store = true,
                      .old = store->old, .new = store->new};
    ctx->regs->pc = ctx->fetched->next;
    if (store->new.size)
        fire_hit(firing, trap, ctx, store->address,
                 (struct interval){store->address, store->address + store->new.size - 1}, &hit);
}

static void fire(const struct target *target, struct interval stored, const char *cause)
{
    struct buffer now = {0};
    struct interval at = first_of(stored);
    read_into(target->ctx, stored, &now);
    struct hit hit = {
        target->event->pc, cause, .is_store = true,
        .old = old_bytes(target->firing, target->watch, target->event, at),
        .new = {(const uint8_t *)now.data, now.size < EVENT_MAX_DATA ? now.size : EVENT_MAX_DATA}};
    SCOPED uint8_t *earlier =
        target->event->type == EVENT_MEMORY ? alloc_zeroed(interval_size(at)) : NULL;
    if (earlier && target->ctx->ops->read_earlier(target->ctx, at.first, earlier,
                                                  interval_size(at)) == interval_size(at))
        hit.old = (struct bytes){earlier, interval_size(at)};
    fire_hit(target->firing, target->trap, target->ctx, target->extent->at.first, at, &hit);
    if (target->watch)
        update_copy(target->watch, stored.first, buffer_bytes(&now));
    buffer_free(&now);
}

/* Another thread may have stored already in a step that is yet to be reported. */
static void undo_store_under_way(const struct target *target, struct watch *seen)
{
    const struct prior *prior = &target->firing->prior;
    struct bytes log = buffer_bytes(&prior->bytes);
    for (struct log_item item;
         prior->is_under_way && prior->pid == seen->pid && log_take(&log, &item);)
        update_copy(seen, item.number, item.data);
}

/* From the first byte that differs from the copy to the last. False if none does. */
static bool find_change(const struct target *target, struct interval *changed)
{
    const struct buffer *copy = &target->watch->copy;
    struct buffer now = {0};
    read_into(target->ctx, target->watch->at, &now);
    undo_store_under_way(target,
                         &(struct watch){target->watch->pid, target->watch->at, .copy = now});
    size_t end = now.size < copy->size ? now.size : copy->size;
    size_t first = end && memcmp(now.data, copy->data, end) != 0 ? 0 : end;
    while (first < end && now.data[first] == copy->data[first])
        first++;
    while (first < end && now.data[end - 1] == copy->data[end - 1])
        end--;
    *changed =
        (struct interval){target->watch->at.first + first, target->watch->at.first + end - 1};
    buffer_free(&now);
    return first < end;
}

/*
 * Under PER, a store whose start is not known has hit the watch in which it ends, or the last one
 * before that; and any other that it has changed.
 */
static bool may_be_missed(const struct target *target, uint64_t end)
{
    array_each(trap, &target->firing->traps->list)
        array_each(extent, &(*trap)->places.extents.list)
            if ((*trap)->spec->event == ON_STORE &&
                stores_are_watched(*trap, extent, target->ctx->pid) && extent->at.first < end &&
                extent->at.first > target->extent->at.last)
                return true;
    return end > target->extent->at.last + 1 && end - target->extent->at.last > S390_PAGE_SIZE &&
           target->firing->traps->list.count > 1;
}

static void after_instruction(const struct target *target)
{
    struct s390_insn insn;
    struct interval changed;
    const struct event *event = target->event;
    for (unsigned i = 0; i < event->span_count; i++) {
        const struct event_span *span = &event->spans[i];
        if (!(span->access & S390_W) ||
            !interval_meets(target->extent->at, span->address, span->length) ||
            (target->ctx->is_guessed && may_be_missed(target, span->length) &&
             !(target->watch && find_change(target, &changed))))
            continue;
        event_decode(event, &insn);
        fire(target, interval_cut(target->extent->at, span->address, span->length),
             insn.row ? insn.row->mnemonic : "store");
    }
}

/* Another thread may have changed it, so a call is blamed only if it can have reached it. */
static bool can_reach(const struct event_syscall *call, const struct s390_syscall *row,
                      struct interval at)
{
    enum { LARGEST_BUFFER = 1 << 20 };
    const char *letters = s390_syscall_letters(row);
    for (unsigned n = 0; letters[n]; n++)
        if (strchr("xB", letters[n]) && interval_meets(at, call->args[n], LARGEST_BUFFER))
            return true;
    return row->traits & S390_CALL_STORES_ANYWHERE;
}

static void after_call(const struct target *target)
{
    const struct event_syscall *call = &target->event->syscall;
    const struct s390_syscall *row = s390_syscall(call->number, call->is_31_bit);
    struct watch *watch = target->watch;
    struct interval at;
    SCOPED char *cause = alloc_printf("syscall %s", row->name ? row->name : "?");
    /* The loader's mappings bring a module's variables, and do not change them. */
    bool is_loading = watch && watch->is_of_module && row->traits & S390_CALL_MAPS;
    if (event_fills(call, &at) && interval_meets(target->extent->at, at.first, interval_size(at)))
        fire(target, interval_cut(target->extent->at, at.first, interval_size(at)), cause);
    else if (watch && !is_loading && can_reach(call, row, watch->at) && find_change(target, &at))
        fire(target, at, cause);
    if (watch && (row->traits & S390_CALL_MAPS || watch->copy.size < interval_size(watch->at)))
        read_into(target->ctx, watch->at, &watch->copy);
}

/* A recording says exactly what has been stored, and by whom. */
static void after_recorded_store(const struct target *target)
{
    static const char *const writers[] = {[WRITER_SIGNAL] = "signal frame",
                                          [WRITER_INSTRUCTION] = "store",
                                          [WRITER_CHILD] = "vfork child",
                                          [WRITER_TRAP] = "trap",
                                          [WRITER_UNKNOWN] = "unknown writer, seen"};
    const struct event_memory *store = &target->event->memory;
    const char *name = s390_syscall((unsigned)store->other, store->is_31_bit)->name;
    SCOPED char *cause = store->writer == WRITER_CALL ? alloc_printf("syscall %s", name ?: "?")
                                                      : alloc_string(writers[store->writer]);
    if (interval_meets(target->extent->at, store->start, store->size))
        fire(target, interval_cut(target->extent->at, store->start, store->size), cause);
}

void stores_after(struct firing *firing, struct trap *trap, struct thread_context *ctx,
                  const struct event *event)
{
    array_each(extent, &trap->places.extents.list) {
        if (!stores_are_watched(trap, extent, ctx->pid))
            continue;
        struct target target = {firing, trap, ctx, event, extent, watch_for(trap, extent, ctx)};
        if (event->type == EVENT_INSN)
            after_instruction(&target);
        else if (event->type == EVENT_MEMORY)
            after_recorded_store(&target);
        else if (event->type == EVENT_SYSCALL && !ctx->is_recorded)
            after_call(&target);
        else if (target.watch && event->type == EVENT_SIGNAL && !target.watch->is_of_module)
            read_into(ctx, target.watch->at, &target.watch->copy); /* for a signal frame */
    }
}

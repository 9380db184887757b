#include "replay/last_write.h"

static bool stores(const struct last_write *search, const struct event *event)
{
    for (unsigned i = 0; i < event->span_count; i++) {
        const struct event_span *span = &event->spans[i];
        if (span->access & S390_W &&
            extents_find(&search->extents, event->pid, span->address, span->length))
            return true;
    }
    return false;
}

static bool put(struct sink *sink, const struct event *event)
{
    struct last_write *search = (struct last_write *)sink;
    struct interval filled;
    if (event->type == EVENT_MAP || event->type == EVENT_EXIT) {
        modules_follow(search->modules, event);
        extents_follow(&search->extents, search->modules, event);
    }
    if (event->hidden)
        return true;
    if (event->type == EVENT_INSN && (search->seq = event->insn.seq) >= search->before)
        return false;
    bool is_call = event->type == EVENT_SYSCALL && event_fills(&event->syscall, &filled) &&
                   extents_find(&search->extents, event->pid, filled.first, interval_size(filled));
    if (is_call || (event->type == EVENT_INSN && stores(search, event))) {
        search->found = search->seq;
        search->is_call = is_call;
    }
    return true;
}

static bool flush(struct sink *sink)
{
    (void)sink;
    return true;
}

void last_write_init(struct last_write *search, const struct ranges *ranges, struct store *store)
{
    *search = (struct last_write){.sink = {put, flush}, .modules = modules_new(store)};
    extents_init(&search->extents, ranges);
}

void last_write_free(struct last_write *search)
{
    extents_free(&search->extents);
    modules_free(search->modules);
}

#include "replay/last_write.h"

#include "output/describe.h"
#include <inttypes.h>

struct search {
    struct cursor *cursor;
    struct modules *modules;
    struct extents extents;
    uint64_t before;
    struct last_write *found;
    uint32_t step;
    struct buffer
        placed; /* the modules for which the extents were found, as a state section has them */
};

static void follow(struct search *search, const struct event *event)
{
    modules_follow(search->modules, event);
    extents_follow(&search->extents, search->modules, event);
}

static void place_ranges(struct search *search, size_t chunk)
{
    struct codec section = timeline_section(search->cursor->timeline, chunk, SECTION_STATE);
    struct chunk_state state = {0};
    struct wire_event map;
    state_code(&section, &state);
    struct bytes last = buffer_bytes(&search->placed);
    if (last.size && last.size == state.modules.size &&
        memcmp(last.data, state.modules.data, last.size) == 0)
        return;
    search->placed.size = 0;
    buffer_add(&search->placed, state.modules.data, state.modules.size);
    while (search->modules->loaded.count)
        follow(search, &(struct event){EVENT_EXIT, .pid = search->modules->loaded.items[0].pid});
    while (state_take_module(&state.modules, &map))
        follow(search, &map.event);
}

static bool may_store(struct search *search, size_t chunk)
{
    struct timeline *timeline = search->cursor->timeline;
    array_each(extent, &search->extents.list)
        if (index_changes_range(timeline_index(timeline, chunk), extent->at))
            return true;
    return timeline_chunk(timeline, chunk)->flags & CHUNK_HAS_CHANGES;
}

static void look_at(struct search *search, int32_t pid, uint64_t address, uint64_t size)
{
    const struct extent *extent = size ? extents_find(&search->extents, pid, address, size) : NULL;
    if (!extent)
        return;
    *search->found = (struct last_write){true, interval_cut(extent->at, address, size)};
    search->step = search->cursor->step;
}

static void look_at_note(struct search *search)
{
    struct wire_event room;
    const struct event *event = cursor_event(search->cursor, &room);
    if (event->type == EVENT_MAP || event->type == EVENT_EXIT) {
        follow(search, event);
        search->placed.size = 0;
    }
    if (event->type == EVENT_MEMORY && event->memory.change == MEMORY_STORE && event->memory.writer)
        look_at(search, event->pid, event->memory.start, event->memory.size);
}

static void search_chunk(struct search *search)
{
    struct cursor *cursor = search->cursor;
    const struct segment *segment = cursor->segment;
    for (uint64_t number = segment->before + 1; cursor->step < segment->steps.count;
         cursor->step++) {
        const struct site *site = cursor_site(cursor);
        if (!site)
            look_at_note(search);
        else if (number++ >= search->before)
            break;
        for (unsigned i = 0; site && i < site->span_count; i++)
            if (site_spans(site)[i].access & S390_W)
                look_at(search, segment_thread(segment, cursor->step)->pid,
                        segment_span_address(segment, cursor->step, i), site_spans(site)[i].length);
    }
    cursor->step = search->found->is_found ? search->step : cursor->step;
}

bool last_write_find(struct cursor *cursor, const struct ranges *ranges, uint64_t before,
                     struct last_write *found, struct error *error)
{
    struct timeline *timeline = cursor->timeline;
    struct search search = {cursor, modules_new(cursor->modules->store), .before = before,
                            .found = found};
    *found = (struct last_write){0};
    extents_init(&search.extents, ranges);
    bool is_valid = extents_prepare(
        &search.extents,
        &(struct scope){search.modules, reader_files(timeline->reader), false, false}, error);
    for (size_t chunk = timeline->chunks->list.count;
         is_valid && !found->is_found && chunk-- > timeline->chunks->first;) {
        if (timeline_chunk(timeline, chunk)->before >= before)
            continue;
        place_ranges(&search, chunk);
        if (may_store(&search, chunk) && cursor_go(cursor, (struct position){chunk, 0}))
            search_chunk(&search);
        is_valid = timeline_check(timeline, error);
    }
    extents_free(&search.extents);
    modules_free(search.modules);
    buffer_free(&search.placed);
    return is_valid;
}

void last_write_describe(struct buffer *out, const struct event *store)
{
    static const char *const writers[] = {[WRITER_NONE] = "nothing in the recording",
                                          [WRITER_CALL] = "the kernel, in ",
                                          [WRITER_SIGNAL] = "the kernel, in the frame for ",
                                          [WRITER_INSTRUCTION] = "the instruction",
                                          [WRITER_CHILD] = "a child that was not traced, in vfork",
                                          [WRITER_TRAP] = "a trap or an exit",
                                          [WRITER_UNKNOWN] =
                                              "an unknown writer, outside the recording"};
    buffer_puts(out, writers[store->memory.writer]);
    if (store->memory.writer == WRITER_CALL)
        describe_syscall_name(out, &(struct event_syscall){(uint16_t)store->memory.other,
                                                           .is_31_bit = store->memory.is_31_bit});
    else if (store->memory.writer == WRITER_SIGNAL)
        describe_signal(out, store->memory.other);
}

static void show_part(struct buffer *out, const struct event *store, const struct event_span *span,
                      struct interval range)
{
    enum { MOST_SHOWN = 64 };
    struct interval part = interval_cut(range, span->address, span->length);
    uint64_t offset = part.first - span->address;
    uint64_t size = interval_size(part) < MOST_SHOWN ? interval_size(part) : MOST_SHOWN;
    size = offset > span->data.size
               ? 0
               : (size < span->data.size - offset ? size : span->data.size - offset);
    buffer_printf(out, "stored [%016" PRIX64 "]=", part.first);
    if (size)
        buffer_hex_bytes(out, span->data.data + offset, size, true);
    if (size < interval_size(part))
        buffer_printf(out, "...(%" PRIu64 ")", interval_size(part));
    for (const struct event_span *source = store->spans;
         size && source < store->spans + store->span_count; source++)
        if (source->access == S390_R && source->length == span->length &&
            source->data.size == span->data.size &&
            memcmp(source->data.data, span->data.data, span->data.size) == 0)
            buffer_printf(out, ", from [%016" PRIX64 "]", source->address + offset);
    buffer_putc(out, '\n');
}

void last_write_show_bytes(struct buffer *out, const struct event *store, struct interval range)
{
    enum { LISTED = 16 };
    const struct event_memory *memory = &store->memory;
    if (store->type == EVENT_MEMORY && interval_meets(range, memory->start, memory->size))
        show_part(out, store,
                  &(struct event_span){memory->start, memory->size, .data = memory->data}, range);
    for (const struct event_span *span = store->spans; span < store->spans + store->span_count;
         span++)
        if (span->access & S390_W && span->length > LISTED &&
            interval_meets(range, span->address, span->length))
            show_part(out, store, span, range);
}

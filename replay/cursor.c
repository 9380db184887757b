#include "replay/cursor.h"

/* A page at the start of the cursor's chunk. */
struct start_page {
    struct page_image image;
    struct byte_set asked;
};

void cursor_init(struct cursor *cursor, struct timeline *timeline)
{
    *cursor = (struct cursor){timeline, .modules = modules_new(reader_store(timeline->reader))};
}

void cursor_free(struct cursor *cursor)
{
    timeline_give_back(cursor->segment);
    layout_clear(&cursor->layout);
    page_table_free(&cursor->starts);
    modules_free(cursor->modules);
}

bool cursor_go(struct cursor *cursor, struct position position)
{
    const struct chunks *chunks = cursor->timeline->chunks;
    if (position.chunk < chunks->first || position.chunk >= chunks->list.count)
        return false;
    if (!cursor->segment || cursor->segment->chunk != position.chunk) {
        struct segment *segment = timeline_take(cursor->timeline, position.chunk);
        if (!segment)
            return false;
        timeline_give_back(cursor->segment);
        cursor->segment = segment;
        cursor->view.thread = NULL;
        cursor->has_start = false;
        page_table_free(&cursor->starts);
    }
    size_t count = cursor->segment->steps.count;
    cursor->step = position.step < count ? position.step : (uint32_t)count;
    return true;
}

bool cursor_go_to_number(struct cursor *cursor, uint64_t number)
{
    const struct chunks *chunks = cursor->timeline->chunks;
    if (!number || number > chunks_count(chunks) ||
        !cursor_go(cursor, (struct position){chunks_find(chunks, number), 0}))
        return false;
    cursor->step = segment_step_of(cursor->segment, number);
    return true;
}

bool cursor_has_step(struct cursor *cursor)
{
    while (cursor->step == cursor->segment->steps.count)
        if (!cursor_go(cursor, (struct position){cursor->segment->chunk + 1, 0}))
            return false;
    return true;
}

bool cursor_retreat(struct cursor *cursor)
{
    while (!cursor->step)
        if (!cursor_go(cursor, (struct position){cursor->segment->chunk - 1, UINT32_MAX}))
            return false;
    cursor->step--;
    return true;
}

/* An instruction counts as a note of its own type. */
static uint8_t type_at(const struct cursor *cursor)
{
    const struct segment *segment = cursor->segment;
    return cursor_site(cursor)
               ? EVENT_INSN
               : segment->notes.items[segment->steps.items[cursor->step].values].type;
}

bool cursor_go_to_end(struct cursor *cursor)
{
    if (!cursor_go(cursor, (struct position){cursor->timeline->chunks->list.count - 1, UINT32_MAX}))
        return false;
    while (cursor_retreat(cursor)) {
        uint8_t type = type_at(cursor);
        if (type <= EVENT_SIGNAL || type == EVENT_CRASH) {
            cursor->step++;
            return true;
        }
    }
    return false;
}

bool cursor_go_to_crash(struct cursor *cursor)
{
    for (size_t chunk = cursor->timeline->chunks->list.count; chunk-- > 0;) {
        if (!(timeline_chunk(cursor->timeline, chunk)->flags & CHUNK_HAS_CRASH) ||
            !cursor_go(cursor, (struct position){chunk, 0}))
            continue;
        array_each(note, &cursor->segment->notes)
            cursor->step = note->type == EVENT_CRASH ? note->step + 1 : cursor->step;
        return cursor->step;
    }
    return false;
}

const struct recorded_thread *cursor_thread(struct cursor *cursor, int32_t tid)
{
    array_each(thread, &cursor->segment->threads)
        if (thread->tid == tid &&
            segment_view_thread(cursor->segment, thread, cursor->step, &cursor->view))
            return &cursor->view.state;
    return NULL;
}

static void restart(struct cursor *cursor)
{
    const struct segment *segment = cursor->segment;
    struct wire_event map;
    layout_clear(&cursor->layout);
    cursor->layout.chunk = (int64_t)segment->chunk;
    state_code_layout(&(struct codec){.in = segment->state.layout}, &cursor->layout);
    modules_clear(cursor->modules);
    for (struct bytes rest = segment->state.modules; state_take_module(&rest, &map);)
        modules_follow(cursor->modules, &map.event);
    cursor->has_start = true;
    cursor->notes_applied = 0;
}

static bool is_change(const struct segment_note *note)
{
    return note->changes_layout || note->type == EVENT_MAP;
}

static void catch_up(struct cursor *cursor)
{
    const struct segment *segment = cursor->segment;
    size_t wanted = segment_notes_before(segment, cursor->step);
    while (cursor->has_start && cursor->notes_applied > wanted)
        cursor->has_start = !is_change(&segment->notes.items[--cursor->notes_applied]);
    if (!cursor->has_start)
        restart(cursor);
    for (; cursor->notes_applied < wanted; cursor->notes_applied++) {
        const struct segment_note *note = &segment->notes.items[cursor->notes_applied];
        struct wire_event change;
        if (!is_change(note))
            continue;
        segment_event(segment, note->step, &change);
        layout_follow(&cursor->layout, &change.event);
        modules_follow(cursor->modules, &change.event);
    }
}

const struct layout *cursor_layout(struct cursor *cursor)
{
    catch_up(cursor);
    return &cursor->layout;
}

struct modules *cursor_modules(struct cursor *cursor)
{
    catch_up(cursor);
    return cursor->modules;
}

/* False if nothing is mapped there. */
static bool find_page(struct cursor *cursor, int32_t pid, uint64_t address,
                      struct earlier_page *page, struct page_log **log)
{
    const struct region *region = layout_region(layout_space(cursor_layout(cursor), pid), address);
    if (!region)
        return false;
    *page = (struct earlier_page){cursor->segment->chunk, *region->backing,
                                  region_page(region, address), backing_epoch(region->backing)};
    *log = page_table_get(&cursor->segment->logs, (struct page_key){page->backing.id, page->page});
    return true;
}

/* With those of the bytes that the chunk has not come to yet. */
static const struct page_image *start_of(struct cursor *cursor, const struct earlier_page *page,
                                         const struct page_log *log, size_t at, size_t size)
{
    struct page_key key = {page->backing.id, page->page};
    struct start_page *start = page_table_get(&cursor->starts, key);
    struct byte_set wanted;
    bool has_wanted = false;
    if (!start) {
        start = alloc_zeroed(sizeof *start);
        start->image.key = key;
        page_table_add(&cursor->starts, &start->image.key);
    }
    if (start->image.epoch != page->epoch)
        start->asked = start->image.known = (struct byte_set){0};
    start->image.epoch = page->epoch;
    for (size_t i = at; i < at + size; i++) {
        if ((log && page_log_latest(log, i)) || byte_set_has(&start->asked, i))
            continue;
        if (!has_wanted)
            wanted = (struct byte_set){0};
        has_wanted = true;
        byte_set_put(&wanted, i, 1, true);
        byte_set_put(&start->asked, i, 1, true);
    }
    if (has_wanted)
        earlier_read(cursor->timeline, *page, wanted, &start->image);
    return &start->image;
}

static size_t read_in_page(struct cursor *cursor, int32_t pid, uint64_t address, uint8_t *buffer,
                           size_t size)
{
    struct earlier_page page;
    struct page_log *log;
    size_t at = address % S390_PAGE_SIZE;
    if (!find_page(cursor, pid, address, &page, &log))
        return 0;
    if (log)
        page_log_seek(log, cursor->step);
    const struct page_image *start = start_of(cursor, &page, log, at, size);
    for (size_t i = at; i < at + size; i++) {
        const struct page_access *access = log ? page_log_latest(log, i) : NULL;
        if (access ? access->kind == ACCESS_FORGET || access->epoch != (uint32_t)page.epoch
                   : !byte_set_has(&start->known, i))
            return i - at;
        *buffer++ = access ? (uint8_t)cursor->segment->values.data[access->data + i - access->at]
                           : start->bytes[i];
    }
    return size;
}

size_t cursor_read(struct cursor *cursor, int32_t pid, uint64_t address, void *buffer, size_t size)
{
    size_t done = 0;
    for (size_t part = 0, got = 0; done < size && got == part; done += got) {
        part = S390_PAGE_SIZE - (address + done) % S390_PAGE_SIZE;
        part = part < size - done ? part : size - done;
        got = read_in_page(cursor, pid, address + done, (uint8_t *)buffer + done, part);
    }
    return done;
}

static struct last_store last_store_in_page(struct cursor *cursor, int32_t pid, uint64_t address,
                                            size_t size)
{
    struct earlier_page page;
    struct page_log *log;
    size_t at = address % S390_PAGE_SIZE;
    if (!find_page(cursor, pid, address, &page, &log))
        return (struct last_store){0};
    const struct page_access *access =
        log ? page_log_last_store(log, cursor->step, at, size) : NULL;
    if (!access)
        return earlier_store(cursor->timeline, page, at, size);
    return (struct last_store){true,
                               {page.chunk, access->position - 1},
                               .is_before_gap = access->epoch != (uint32_t)page.epoch};
}

struct last_store cursor_last_store(struct cursor *cursor, int32_t pid, uint64_t address,
                                    uint64_t size)
{
    struct last_store last = {0};
    for (uint64_t done = 0, part; done < size; done += part) {
        part = S390_PAGE_SIZE - (address + done) % S390_PAGE_SIZE;
        part = part < size - done ? part : size - done;
        struct last_store found = last_store_in_page(cursor, pid, address + done, part);
        if (!done || (found.is_found &&
                      (!last.is_found || position_compare(found.position, last.position) > 0)))
            last = found;
    }
    return last;
}

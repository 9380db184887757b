/*
 * How often each source line was executed: the count of its busiest instruction, summed over the
 * functions that have code of it. The index of a chunk has the counts. It does not say whose they
 * are, so a chunk with several processes, or in which modules come or go, is decoded instead.
 */
#include "replay/cursor.h"
#include "view/answers.h"
#include "view/note_reader.h"
#include "view/source_files.h"

struct counted {
    const char *file;
    int line;
    uint64_t function, pc, count;
};

struct counter {
    ARRAY(struct counted) list;
    struct table places; /* one more than each one's in the list, by its module and address */
};

static void add(struct counter *counter, struct modules *modules, int32_t pid, uint64_t pc,
                uint64_t count)
{
    const struct module *module = count ? modules_find(modules, pid, pc) : NULL;
    if (!module)
        return;
    uint64_t key = table_mix(table_mix(table_mix(0, (uintptr_t)module->source), module->start), pc);
    if (!table_get(&counter->places, key)) {
        struct place place = modules_locate(modules, pid, pc);
        array_add(&counter->list,
                  (struct counted){place.file ?: "", place.line,
                                   pc - place.module_offset + place_function(&place), pc, 0});
        table_set(&counter->places, key, counter->list.count);
    }
    if (counter->list.items)
        counter->list.items[table_get(&counter->places, key) - 1].count += count;
}

static void count_decoded(struct counter *counter, struct cursor *cursor, size_t chunk)
{
    if (!cursor_go(cursor, (struct position){chunk, 0}))
        return;
    for (; cursor->step < cursor->segment->steps.count; cursor->step++)
        if (cursor_site(cursor))
            add(counter, cursor_modules(cursor), segment_thread(cursor->segment, cursor->step)->pid,
                cursor_site(cursor)->pc, 1);
}

static void count_indexed(struct counter *counter, struct note_reader *reader, size_t chunk)
{
    struct buffer section = {0};
    const struct chunks *chunks = reader->timeline->chunks;
    struct codec sites = chunks_unpack(chunks, &chunks->list.items[chunk], SECTION_SITES, &section);
    struct codec counts = timeline_section(reader->timeline, chunk, SECTION_CODE);
    index_skip_to_counts(&counts);
    for (uint64_t pc = 0; sites.in.size && !sites.damaged;) {
        SCOPED struct site *site = site_read(&sites, pc);
        pc = site->pc;
        add(counter, reader->modules, reader->modules->loaded.items[0].pid, pc,
            codec_value(&counts, 0, UINT64_MAX));
    }
    if (sites.damaged || counts.damaged)
        timeline_note_damage(reader->timeline, chunk);
    buffer_free(&section);
}

static bool has_one_process(const struct modules *modules)
{
    array_each(module, &modules->loaded)
        if (module->pid != modules->loaded.items[0].pid)
            return false;
    return modules->loaded.count;
}

static int order(uint64_t a, uint64_t b)
{
    return (a > b) - (a < b);
}

/* The busiest, and of those the first, leads each function's instructions of a line. */
static int by_line(const void *left, const void *right)
{
    const struct counted *a = left;
    const struct counted *b = right;
    return strcmp(a->file, b->file) ?: a->line - b->line ?: order(a->function, b->function) ?:
           order(b->count, a->count) ?: order(a->pc, b->pc);
}

/* For each file that can be shown, rows of a line, a count and an address. */
static void put_files(struct request *request, const struct counter *counter)
{
    struct buffer *out = request->out;
    const struct counted *last = NULL;
    bool is_shown = false;
    json_literal(out, "files", "[");
    array_each(each, &counter->list) {
        if (!last || strcmp(last->file, each->file) != 0) {
            SCOPED char *path = source_files_find(request->viewer->source_folders, each->file);
            buffer_puts(out, is_shown ? "]}" : "");
            if ((is_shown = path)) {
                json_literal(out, NULL, "{");
                reply_text(out, "file", each->file);
                json_literal(out, "counts", "[");
            }
        } else if (last->line == each->line && last->function == each->function) {
            continue;
        }
        last = each;
        if (!is_shown)
            continue;
        json_literal(out, NULL, "[");
        json_number(out, NULL, each->line);
        json_number(out, NULL, (int64_t)each->count);
        json_address(out, NULL, each->pc);
        buffer_putc(out, ']');
    }
    buffer_puts(out, is_shown ? "]}]" : "]");
}

bool answer_counts(struct request *request)
{
    const struct chunks *chunks = request->timeline->chunks;
    struct counter counter = {0};
    struct cursor cursor;
    struct note_reader reader;
    cursor_init(&cursor, request->timeline);
    note_reader_init(&reader, request->timeline);
    for (size_t chunk = chunks->first; chunk < chunks->list.count; chunk++) {
        note_reader_begin(&reader, chunk, 0);
        if (timeline_chunk(request->timeline, chunk)->flags & CHUNK_HAS_CHANGES ||
            !has_one_process(reader.modules))
            count_decoded(&counter, &cursor, chunk);
        else
            count_indexed(&counter, &reader, chunk);
    }
    if (counter.list.count)
        qsort(counter.list.items, counter.list.count, sizeof *counter.list.items, by_line);
    put_files(request, &counter);
    note_reader_free(&reader);
    cursor_free(&cursor);
    free(counter.list.items);
    table_free(&counter.places);
    return true;
}

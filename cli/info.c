/* t390 info. */
#include <inttypes.h>
#include <unistd.h>

#include "base/escape.h"
#include "base/io.h"
#include "cli/cli.h"
#include "cli/recordings.h"
#include "output/json.h"

struct facts {
    uint64_t processes, threads, crashes, gaps;
    uint64_t foreign_stores; /* by unknown writers, into private memory */
    uint64_t shared_stores;  /* the same, into shared memory */
    uint64_t file_bytes, memory_bytes;
};

static uint64_t size_of(const struct chunks *chunks, const struct chunk *chunk)
{
    uint64_t size = chunk_header_size(chunks->version);
    for (size_t i = 0; i < SECTIONS; i++)
        size += chunk->sections[i].packed;
    return size;
}

static void count_note(struct facts *facts, struct layout *layout, const struct event *event)
{
    const struct event_memory *change = &event->memory;
    layout_follow(layout, event);
    facts->crashes += event->type == EVENT_CRASH;
    if (event->type != EVENT_MEMORY)
        return;
    const struct region *region = layout_region(layout_space(layout, event->pid), change->start);
    facts->gaps += change->change == MEMORY_GAP;
    /* The kernel's page with the clock is mapped as private and read-only. */
    bool is_shared = region && (region->backing->is_shared || !region->backing->was_writable);
    if (change->change == MEMORY_STORE && change->writer == WRITER_UNKNOWN)
        ++*(is_shared ? &facts->shared_stores : &facts->foreign_stores);
}

static void count_threads(struct facts *facts, const struct model *model, struct table *seen)
{
    array_each(each, &model->threads) {
        const struct recorded_thread *thread = &(*each)->state;
        uint64_t keys[] = {(uint32_t)thread->pid, (uint64_t)thread->ordinal << 32};
        facts->processes += !table_get(seen, keys[0]);
        facts->threads += thread->ordinal && !table_get(seen, keys[1]);
        table_set(seen, keys[0], 1);
        table_set(seen, keys[1], 1);
    }
}

static bool gather(const struct chunks *chunks, struct facts *facts, struct error *error)
{
    struct decoder decoder;
    struct layout layout = {0};
    struct table seen = {0};
    enum decoded decoded = DECODED_END;
    decoder_init(&decoder, chunks);
    array_each(chunk, &chunks->files)
        facts->file_bytes += size_of(chunks, &chunk->header);
    for (size_t i = 0; decoded == DECODED_END && i < chunks->list.count; i++) {
        const struct located_chunk *chunk = &chunks->list.items[i];
        facts->memory_bytes += i < chunks->first ? size_of(chunks, &chunk->header)
                                                 : chunk->header.sections[SECTION_DATA].packed;
        if (i < chunks->first)
            continue;
        decoded = decoder_begin(&decoder, i, true) ? DECODED_NOTE : DECODED_DAMAGE;
        if (i == chunks->first && chunks->version > 1 && decoded == DECODED_NOTE)
            state_code_layout(&(struct codec){.in = decoder.state.layout}, &layout);
        count_threads(facts, &decoder.model, &seen);
        while (decoded == DECODED_NOTE && (decoded = decoder_next(&decoder)) == DECODED_NOTE) {
            count_note(facts, &layout, &decoder.note.event);
            if (decoder.note.event.type == EVENT_THREAD)
                count_threads(facts, &decoder.model, &seen);
        }
        if (decoded != DECODED_END)
            chunks_fail(chunks, chunk->offset, chunk->header.before, error);
    }
    layout_clear(&layout);
    table_free(&seen);
    decoder_free(&decoder);
    return decoded == DECODED_END;
}

static void print(struct buffer *out, struct reader *reader, const struct facts *facts,
                  bool is_json)
{
    const struct chunks *chunks = reader_chunks(reader);
    const struct {
        const char *key, *text;
        uint64_t value;
    } rows[] = {
        {"format", "format", chunks->version},
        {"instructions", "instructions", reader_count(reader)},
        {"processes", "processes", facts->processes},
        {"threads", "threads", facts->threads},
        {"crashes", "crashes", facts->crashes},
        {"gaps", "times that code ran untraced", facts->gaps},
        {"unknown_shared_stores", "unknown writers in shared memory", facts->shared_stores},
        {"unknown_private_stores", "unknown writers in private memory", facts->foreign_stores},
        {"bytes", "bytes", chunks->size},
        {"file_bytes", "  of them for files", facts->file_bytes},
        {"memory_bytes", "  and for snapshots and input", facts->memory_bytes},
    };
    if (is_json)
        json_begin(out, "recording");
    for (size_t i = 0; i < COUNT(rows); i++) {
        if (is_json)
            json_number(out, rows[i].key, (int64_t)rows[i].value);
        else
            buffer_printf(out, "%-34s %12" PRIu64 "\n", rows[i].text, rows[i].value);
    }
    if (is_json)
        json_end(out);
    array_each(file, &reader_contents(reader)->files) {
        if (is_json) {
            json_begin(out, "file");
            json_string(out, "path", file->path);
            json_number(out, "bytes", (int64_t)file->size);
            json_end(out);
        } else {
            buffer_puts(out, "file ");
            escape_text(out, file->path);
            buffer_putc(out, '\n');
        }
    }
}

static bool run(const struct options *options, int *status, struct error *error)
{
    const char *path = options->operands[0];
    struct facts facts = {0};
    struct buffer out = {0};
    *status = 0;
    if (!path || options->operands[1])
        return fail(error, "name one recording; see 't390 info --help'");
    struct reader *reader = reader_open(path, error);
    if (!reader)
        return false;
    bool is_whole = gather(reader_chunks(reader), &facts, error);
    if (is_whole) {
        print(&out, reader, &facts, options->printer.format == FORMAT_JSONL);
        io_write(STDOUT_FILENO, out.data, out.size);
        recordings_note_cut(reader, path);
    }
    is_whole = is_whole && reader_check_end(reader, error);
    buffer_free(&out);
    reader_close(reader);
    return is_whole;
}

const struct command command_info = {
    FOR_INFO,
    "t390 info",
    "Usage: t390 info [OPTIONS] RECORDING\n"
    "\n"
    "Says what a recording holds: its length, its processes, and the files that are in it.\n",
    "Example:\n"
    "  t390 info run.t390                 before you send it to someone\n",
    run,
};

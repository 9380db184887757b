/*
 * The timeline's picture. Each column shows the calls that were open at one instruction in it. For
 * a short stretch they are followed through the decoded chunks. A long one takes the samples that
 * the recorder has left, from a bounded number of chunks, so its cost does not grow with the run.
 */
#include "output/describe.h"
#include "replay/cursor.h"
#include "view/answers.h"
#include "view/lanes.h"
#include "view/note_reader.h"

enum {
    MOST_COLUMNS = 2000,
    MOST_FOLLOWED = 1 << 20, /* instructions */
    MOST_SAMPLED = 256,      /* chunks */
    MOST_MARKED = 16,        /* chunks whose system calls are marked one by one */
};

struct flame {
    struct timeline *timeline;
    struct lanes lanes;
    uint64_t next, last; /* the instructions that have no column yet */
    uint64_t stride;     /* the instructions in a column */
    size_t first_chunk, last_chunk;
};

/* Gives the sample all up to `last`. */
static void add_column(struct flame *flame, struct modules *modules, const struct sample *sample,
                       const struct open_call *calls, uint64_t last)
{
    last = last < flame->last ? last : flame->last;
    lanes_add(&flame->lanes, modules, sample, calls, (struct interval){flame->next, last});
    flame->next = last + 1;
}

struct followed {
    struct open_calls calls;
    struct thread_view view;
};

static void follow_note(const struct segment *segment, uint32_t step, struct followed *threads)
{
    struct wire_event room;
    segment_event(segment, step, &room);
    for (size_t i = 0; room.event.type != EVENT_MEMORY && i < segment->threads.count; i++)
        if (segment->threads.items[i].tid == room.event.tid &&
            segment_view_thread(segment, &segment->threads.items[i], step, &threads[i].view))
            open_calls_follow_note(&threads[i].calls, &threads[i].view.state, &room.event,
                                   room.event.number);
}

static void look(struct flame *flame, struct cursor *cursor, const struct open_calls *calls)
{
    const struct segment_thread *thread = segment_thread(cursor->segment, cursor->step);
    struct sample sample = {thread->pid, thread->tid, .pc = cursor_site(cursor)->pc};
    for (; sample.count < calls->count && sample.count < SAMPLE_MOST_CALLS; sample.count++)
        sample.calls[sample.count] = calls->items[sample.count].pc;
    add_column(flame, cursor_modules(cursor), &sample, calls->items,
               flame->next + flame->stride - 1);
}

static void follow_chunk(struct flame *flame, struct cursor *cursor)
{
    const struct segment *segment = cursor->segment;
    SCOPED struct followed *threads = alloc_zeroed((segment->threads.count + 1) * sizeof *threads);
    uint64_t number = segment->before;
    for (size_t i = 0; i < segment->threads.count; i++)
        array_each(call, &segment->threads.items[i].calls)
            array_add(&threads[i].calls, *call);
    for (; cursor->step < segment->steps.count && flame->next <= flame->last; cursor->step++) {
        const struct site *site = cursor_site(cursor);
        if (!site) {
            follow_note(segment, cursor->step, threads);
            continue;
        }
        struct followed *thread = &threads[segment->steps.items[cursor->step].thread];
        if (++number == flame->next)
            look(flame, cursor, &thread->calls);
        if (open_calls_mind(site) &&
            segment_view_thread(segment, segment_thread(segment, cursor->step), cursor->step + 1,
                                &thread->view))
            open_calls_follow_branch(&thread->calls, &thread->view.state, site, number);
    }
    for (size_t i = 0; i < segment->threads.count; i++)
        free(threads[i].calls.items);
}

static void follow(struct flame *flame)
{
    struct cursor cursor;
    cursor_init(&cursor, flame->timeline);
    for (size_t chunk = flame->first_chunk;
         chunk <= flame->last_chunk && cursor_go(&cursor, (struct position){chunk, 0}); chunk++)
        follow_chunk(flame, &cursor);
    cursor_free(&cursor);
}

/* Goes on until a column of `width` instructions reaches beyond the chunk. */
static void sample_chunk(struct flame *flame, struct note_reader *reader, size_t chunk,
                         uint64_t width)
{
    const struct chunk *header = timeline_chunk(flame->timeline, chunk);
    struct sample sample = {0};
    uint64_t number = header->before + 1;
    note_reader_begin(reader, chunk, CHUNK_HAS_CHANGES);
    const struct event *note = note_reader_next(reader);
    struct codec samples = timeline_section(flame->timeline, chunk, SECTION_SAMPLES);
    for (; flame->next <= flame->last && sample_read(&samples, &sample);
         number += SAMPLE_INTERVAL) {
        for (; note && note->number < number; note = note_reader_next(reader))
            note_reader_follow(reader, note);
        if (number + SAMPLE_INTERVAL <= flame->next)
            continue;
        add_column(flame, reader->modules, &sample, NULL, flame->next + width - 1);
        if (flame->next + width - 1 > header->before + header->count)
            break;
    }
}

/* A column in which a chunk begins takes that chunk's first sample, which costs least to read. */
static void take_samples(struct flame *flame, struct note_reader *reader)
{
    uint64_t width = flame->stride > SAMPLE_INTERVAL ? flame->stride : SAMPLE_INTERVAL;
    uint64_t least = (flame->last - flame->next) / MOST_SAMPLED + 1;
    if (flame->last_chunk - flame->first_chunk >= MOST_SAMPLED && width < least)
        width = least;
    for (uint64_t last_next = 0; flame->next <= flame->last && flame->next != last_next;) {
        uint64_t end = flame->last - flame->next < width ? flame->last : flame->next + width - 1;
        last_next = flame->next;
        sample_chunk(flame, reader, chunks_find(flame->timeline->chunks, end), width);
    }
}

static void put_mark(struct buffer *out, uint64_t first, uint64_t last, const struct event *call)
{
    struct buffer text = {0};
    json_literal(out, NULL, "{");
    json_number(out, "number", (int64_t)first);
    json_number(out, "last", (int64_t)last);
    if (call) {
        json_number(out, "thread", call->tid);
        describe_syscall(&text, &call->syscall);
        reply_take(out, "text", &text);
    }
    buffer_putc(out, '}');
}

/* At most one in a column. Among many chunks, a mark is a stretch of those that have any. */
static void put_calls(const struct flame *flame, struct note_reader *reader, struct buffer *out)
{
    bool is_exact = flame->last_chunk - flame->first_chunk < MOST_MARKED;
    uint64_t free_from = flame->next;
    json_literal(out, "calls", "[");
    for (size_t chunk = flame->first_chunk; chunk <= flame->last_chunk; chunk++) {
        const struct chunk *header = timeline_chunk(flame->timeline, chunk);
        if (!(header->flags & CHUNK_HAS_CALLS))
            continue;
        if (!is_exact) {
            while (chunk < flame->last_chunk &&
                   timeline_chunk(flame->timeline, chunk + 1)->flags & CHUNK_HAS_CALLS)
                chunk++;
            const struct chunk *last = timeline_chunk(flame->timeline, chunk);
            put_mark(out, header->before + 1, last->before + last->count, NULL);
            continue;
        }
        note_reader_begin(reader, chunk, CHUNK_HAS_CALLS);
        for (const struct event *note;
             (note = note_reader_next(reader)) && note->number <= flame->last;) {
            if (note->type == EVENT_SYSCALL && note->number >= free_from) {
                put_mark(out, note->number, note->number, note);
                free_from = note->number + flame->stride;
            }
        }
    }
    buffer_putc(out, ']');
}

bool answer_flame(struct request *request)
{
    const struct chunks *chunks = request->timeline->chunks;
    struct flame flame = {request->timeline, .next = 1, .last = chunks_count(chunks)};
    struct note_reader reader;
    uint64_t columns = MOST_COLUMNS;
    if (!request_number(request, "from", &flame.next) ||
        !request_number(request, "to", &flame.last) ||
        !request_number(request, "columns", &columns))
        return false;
    if (!flame.next || flame.next > flame.last || flame.last > chunks_count(chunks) || !columns ||
        columns > MOST_COLUMNS)
        return fail(request->error,
                    "the recording has no such stretch, or the columns are too many");
    bool is_sampled = flame.last - flame.next >= MOST_FOLLOWED;
    flame.stride = (flame.last - flame.next) / columns + 1;
    flame.first_chunk = chunks_find(chunks, flame.next);
    flame.last_chunk = chunks_find(chunks, flame.last);
    note_reader_init(&reader, request->timeline);
    put_calls(&flame, &reader, request->out);
    if (is_sampled)
        take_samples(&flame, &reader);
    else
        follow(&flame);
    note_reader_free(&reader);
    reply_flag(request->out, "isExact", !is_sampled && flame.stride == 1);
    lanes_finish(&flame.lanes, request->out);
    return true;
}

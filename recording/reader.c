#include "recording/reader.h"

#include "event/wire.h"
#include "recording/chunks.h"
#include "recording/model.h"
#include "symbols/symbol_snapshot.h"

struct reader {
    struct chunks chunks;
    struct store store;
    struct numbers roles; /* of the store's objects */
    struct strings files;
    struct model model;
    size_t sites_start, sites_end; /* the chunks whose sites the model has */
    struct event_builder builder;
    struct wire_event note;
};

/* One call of reader_play. */
struct play {
    struct sink *sink;
    uint64_t first;
    uint64_t done; /* instructions */
    bool is_over;
};

static bool read_names(struct reader *reader, const struct located_chunk *chunk)
{
    struct codec codec = chunks_unpack(&reader->chunks, chunk, SECTION_NAMES);
    while (codec.in.size && !codec.damaged) {
        if (codec_value(&codec, 0, NAME_LINES) == NAME_FILE) {
            const char *name;
            codec_string(&codec, &name);
            array_add(&reader->roles, codec_value(&codec, 0, MODULE_LOADER));
            array_add(&reader->store.objects,
                      (struct stored_object){alloc_string(name), snapshot_read_symbols(&codec)});
            continue;
        }
        uint64_t number = codec_value(&codec, 0, UINT64_MAX);
        if (number >= reader->store.objects.count)
            return false;
        snapshot_read_lines(&codec, reader->store.objects.items[number].object);
    }
    return !codec.damaged;
}

static void list_files(struct reader *reader)
{
    static const enum module_role order[] = {MODULE_PROGRAM, MODULE_LIBRARY, MODULE_LOADER};
    for (size_t n = 0; n < COUNT(order); n++)
        for (size_t i = 0; i < reader->roles.count; i++)
            if (reader->roles.items[i] == order[n])
                strings_add(&reader->files, reader->store.objects.items[i].file);
}

struct reader *reader_open(const char *path, struct error *error)
{
    struct reader *reader = alloc_zeroed(sizeof *reader);
    struct chunks *chunks = &reader->chunks;
    reader->store.is_recorded = true;
    model_init(&reader->model);
    if (!chunks_open(chunks, path, error)) {
        reader_close(reader);
        return NULL;
    }
    for (size_t i = 0; i < chunks->list.count; i++) {
        if (!read_names(reader, &chunks->list.items[i])) {
            chunks->damage = chunks->list.items[i].offset;
            chunks->list.count = i;
        }
    }
    if (chunks->damage && !chunks->list.count) {
        chunks_fail(chunks, chunks->damage, 0, error);
        reader_close(reader);
        return NULL;
    }
    list_files(reader);
    return reader;
}

void reader_close(struct reader *reader)
{
    store_free(&reader->store);
    free(reader->roles.items);
    strings_free(&reader->files);
    model_free(&reader->model);
    chunks_close(&reader->chunks);
    free(reader);
}

struct store *reader_store(struct reader *reader)
{
    return &reader->store;
}

const struct strings *reader_files(const struct reader *reader)
{
    return &reader->files;
}

uint64_t reader_count(const struct reader *reader)
{
    if (!reader->chunks.list.count)
        return 0;
    const struct chunk *last = &reader->chunks.list.items[reader->chunks.list.count - 1].header;
    return last->before + last->count;
}

bool reader_is_cut(const struct reader *reader)
{
    return reader->chunks.is_cut && !reader->chunks.damage;
}

uint64_t reader_chunk_start(const struct reader *reader, uint64_t seq)
{
    uint64_t start = 1;
    array_each(chunk, &reader->chunks.list)
        if (chunk->header.before < seq && chunk->header.count)
            start = chunk->header.before + 1;
    return start;
}

/* Gives the model the sites that chunk `index` may use. */
static bool read_sites(struct reader *reader, size_t index)
{
    const struct located_chunk *list = reader->chunks.list.items;
    struct model *model = &reader->model;
    size_t start = index;
    while (start && !(list[start].header.flags & CHUNK_FORGETS_SITES))
        start--;
    if (start != reader->sites_start) {
        model_forget_sites(model);
        reader->sites_start = reader->sites_end = start;
    }
    for (; reader->sites_end <= index; reader->sites_end++) {
        struct codec codec =
            chunks_unpack(&reader->chunks, &list[reader->sites_end], SECTION_SITES);
        while (codec.in.size && !codec.damaged) {
            size_t count = model->sites.count;
            model_add_site(model, site_read(&codec, count ? model->sites.items[count - 1]->pc : 0));
        }
        if (codec.damaged) {
            reader->sites_start = SIZE_MAX;
            return false;
        }
    }
    return true;
}

static bool play_instructions(struct reader *reader, struct play *play, uint64_t count)
{
    struct event *event = &reader->builder.event;
    const struct model_thread *thread = reader->model.thread;
    if (thread)
        builder_start(&reader->builder, EVENT_INSN, thread->pid, thread->tid, 0);
    for (; count && !play->is_over; count--) {
        if (!model_read(&reader->model, &reader->builder))
            return false;
        event->insn.seq = ++play->done;
        event->hidden = play->done < play->first;
        play->is_over = !play->sink->put(play->sink, event);
    }
    return true;
}

static bool play_note(struct reader *reader, struct play *play, struct codec *notes)
{
    struct event *event = &reader->note.event;
    struct bytes frame;
    if (codec_value(notes, 0, NOTE_THREAD) == NOTE_THREAD) {
        int32_t pid = (int32_t)codec_value(notes, 0, INT32_MAX);
        int32_t tid = (int32_t)codec_value(notes, 0, INT32_MAX);
        reader->model.thread = model_thread(&reader->model, pid, tid);
        return true;
    }
    if (notes->damaged || !frame_take(&notes->in, &frame) || !wire_decode(frame, &reader->note) ||
        event->type == EVENT_INSN || event->type > EVENT_LAST_RECORDED ||
        (event->type == EVENT_MAP && event->map.image.size))
        return false;
    model_follow(&reader->model, event);
    event->hidden |= play->first > 1 && play->done < play->first;
    play->is_over = !play->sink->put(play->sink, event);
    return true;
}

static bool play_chunk(struct reader *reader, struct play *play, size_t index)
{
    const struct located_chunk *chunk = &reader->chunks.list.items[index];
    uint64_t end = chunk->header.before + chunk->header.count;
    bool is_wanted = end >= play->first;
    struct codec notes = chunks_unpack(&reader->chunks, chunk, SECTION_NOTES);
    if (is_wanted) {
        if (!read_sites(reader, index))
            return false;
        model_begin_chunk(&reader->model, chunks_unpack(&reader->chunks, chunk, SECTION_GAPS),
                          chunks_unpack(&reader->chunks, chunk, SECTION_VALUES));
        if (reader->model.gaps.damaged || reader->model.values.damaged)
            return false;
    }
    while (!play->is_over && (notes.in.size || play->done < end)) {
        bool has_note = notes.in.size;
        uint64_t count = has_note ? codec_value(&notes, 0, end - play->done) : end - play->done;
        play->done += is_wanted ? 0 : count;
        if (notes.damaged || (is_wanted && !play_instructions(reader, play, count)) ||
            (has_note && !play->is_over && !play_note(reader, play, &notes)))
            return false;
    }
    return !notes.damaged;
}

bool reader_play(struct reader *reader, uint64_t seq, struct sink *sink, struct error *error)
{
    struct play play = {.sink = sink, .first = seq};
    const struct chunks *chunks = &reader->chunks;
    for (size_t i = 0; i < chunks->list.count && !play.is_over; i++) {
        if (!play_chunk(reader, &play, i))
            return chunks_fail(chunks, chunks->list.items[i].offset, play.done, error);
        play.is_over |= play.done >= seq && !sink->flush(sink);
    }
    return play.is_over || !chunks->damage || chunks_fail(chunks, chunks->damage, play.done, error);
}

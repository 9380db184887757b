#include "recording/reader.h"

#include "recording/decoder.h"

struct reader {
    struct chunks chunks;
    struct file_reader contents;
    struct strings files;
    struct decoder decoder;
};

/* One call of reader_play. */
struct play {
    struct sink *sink;
    uint64_t first;
    bool is_over;
};

static void list_files(struct reader *reader)
{
    static const enum module_role order[] = {MODULE_PROGRAM, MODULE_LIBRARY, MODULE_LOADER};
    const struct file_reader *contents = &reader->contents;
    for (size_t n = 0; n < COUNT(order); n++)
        for (size_t i = 0; i < contents->roles.count; i++)
            if (contents->roles.items[i] == order[n])
                strings_add(&reader->files, contents->store.objects.items[i].file);
}

/* The recording ends before the first chunk whose names are damaged. */
static void read_names(struct reader *reader)
{
    struct chunks *chunks = &reader->chunks;
    bool is_old = chunks->version == 1;
    const struct located_chunk *named = is_old ? chunks->list.items : chunks->files.items;
    for (size_t i = 0; i < (is_old ? chunks->list.count : chunks->files.count); i++) {
        if (files_read_names(&reader->contents, &named[i]))
            continue;
        chunks->damage = named[i].offset;
        while (chunks->list.count &&
               chunks->list.items[chunks->list.count - 1].offset >= chunks->damage)
            chunks->list.count--;
        break;
    }
    if (chunks->first >= chunks->list.count)
        chunks->first = chunks->list.count = 0;
}

struct reader *reader_open(const char *path, struct error *error)
{
    struct reader *reader = alloc_zeroed(sizeof *reader);
    struct chunks *chunks = &reader->chunks;
    reader->contents = (struct file_reader){chunks, .store.is_recorded = true};
    decoder_init(&reader->decoder, chunks);
    bool is_open = chunks_open(chunks, path, error);
    if (is_open)
        read_names(reader);
    if (!is_open || (!chunks->list.count && !reader_check_end(reader, error))) {
        reader_close(reader);
        return NULL;
    }
    list_files(reader);
    return reader;
}

void reader_close(struct reader *reader)
{
    file_reader_free(&reader->contents);
    strings_free(&reader->files);
    decoder_free(&reader->decoder);
    chunks_close(&reader->chunks);
    free(reader);
}

struct store *reader_store(struct reader *reader)
{
    return &reader->contents.store;
}

const struct strings *reader_files(const struct reader *reader)
{
    return &reader->files;
}

uint64_t reader_count(const struct reader *reader)
{
    return chunks_count(&reader->chunks);
}

bool reader_is_cut(const struct reader *reader)
{
    return reader->chunks.is_cut && !reader->chunks.damage;
}

const struct chunks *reader_chunks(const struct reader *reader)
{
    return &reader->chunks;
}

struct file_reader *reader_contents(struct reader *reader)
{
    return &reader->contents;
}

bool reader_check_end(const struct reader *reader, struct error *error)
{
    uint64_t damage = reader->chunks.damage ?: reader->contents.damage;
    return !damage || chunks_fail(&reader->chunks, damage, reader_count(reader), error);
}

static bool pass_state(struct decoder *decoder, struct play *play)
{
    struct wire_event map;
    for (struct bytes rest = decoder->state.modules; rest.size && !play->is_over;) {
        if (!state_take_module(&rest, &map))
            return false;
        map.event.hidden = true;
        play->is_over = !play->sink->put(play->sink, &map.event);
    }
    array_each(thread, &decoder->model.threads) {
        const struct recorded_thread *state = &(*thread)->state;
        struct event_builder builder;
        recorded_announce(state, &builder);
        builder.event.hidden = true;
        play->is_over = play->is_over || !play->sink->put(play->sink, &builder.event);
    }
    return true;
}

static bool play_chunk(struct decoder *decoder, struct play *play)
{
    while (!play->is_over) {
        enum decoded decoded = decoder_next(decoder);
        struct event *event =
            decoded == DECODED_INSN ? &decoder->builder.event : &decoder->note.event;
        if (decoded == DECODED_INSN)
            event->hidden = decoder->done < play->first;
        else if (decoded != DECODED_NOTE)
            return decoded == DECODED_END;
        else if (event->type > EVENT_STATE)
            continue;
        else
            event->hidden |= play->first > 1 && decoder->done < play->first;
        play->is_over = !play->sink->put(play->sink, event);
    }
    return true;
}

bool reader_play(struct reader *reader, uint64_t seq, struct sink *sink, struct error *error)
{
    struct play play = {.sink = sink, .first = seq};
    struct decoder *decoder = &reader->decoder;
    const struct chunks *chunks = &reader->chunks;
    size_t first = seq > 1 && chunks->version > 1 ? chunks_find(chunks, seq) : chunks->first;
    for (size_t i = first; i < chunks->list.count && !play.is_over; i++) {
        const struct located_chunk *chunk = &chunks->list.items[i];
        bool is_early = seq > 1 && chunk->header.before + chunk->header.count < seq;
        if (!decoder_begin(decoder, i, is_early) || (i == first && !pass_state(decoder, &play)) ||
            !play_chunk(decoder, &play))
            return chunks_fail(chunks, chunk->offset, decoder->done, error);
        play.is_over |= decoder->done >= seq && !sink->flush(sink);
    }
    return play.is_over || reader_check_end(reader, error);
}

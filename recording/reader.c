#include "recording/reader.h"

#include "recording/decoder.h"
#include "recording/index.h"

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

static bool may_skim(const struct chunks *chunks, size_t chunk, uint64_t kept)
{
    const struct chunk *header = &chunks->list.items[chunk].header;
    /* A crash report has the instructions that led to it. */
    return chunks->version > 1 && chunk > chunks->first && chunk + 1 < chunks->list.count &&
           header->before + header->count + kept <= chunks_count(chunks) && header->count &&
           !(header->flags & (CHUNK_HAS_CHANGES | CHUNK_HAS_CRASH | CHUNK_HAS_RECORDS)) &&
           !(chunks->list.items[chunk + 1].header.flags & CHUNK_HAS_CRASH);
}

/* The counts do not say which process has run which instruction. */
static bool has_one_process(const struct model *model)
{
    array_each(thread, &model->threads)
        if ((*thread)->state.pid != model->threads.items[0]->state.pid)
            return false;
    return model->threads.count;
}

static bool skim_chunk(struct decoder *decoder, size_t chunk, enum skim skim, struct play *play)
{
    const struct located_chunk *located = &decoder->chunks->list.items[chunk];
    const struct recorded_thread *thread = &decoder->model.threads.items[0]->state;
    struct event event = {
        EVENT_INSN, .pid = thread->pid, .tid = thread->tid, .pc = thread->pc,
        .insn = {.amode = 64, .space_mode = 'P', .weight = located->header.count}};
    if (skim == SKIM_LENGTH) {
        play->is_over = !play->sink->put(play->sink, &event);
        return true;
    }
    struct codec sites =
        chunks_unpack(decoder->chunks, located, SECTION_SITES, &decoder->sections[SECTION_SITES]);
    struct codec counts =
        chunks_unpack(decoder->chunks, located, SECTION_CODE, &decoder->sections[SECTION_CODE]);
    uint32_t left = located->header.count;
    index_skip_to_counts(&counts);
    for (uint64_t last = 0; sites.in.size && !play->is_over; last = event.pc) {
        SCOPED struct site *site = site_read(&sites, last);
        site_fill_event(site, &event);
        event.reg_count = event.span_count = 0;
        left -= event.insn.weight = (uint32_t)codec_value(&counts, 0, left);
        if (sites.damaged || !event.insn.weight)
            return false;
        play->is_over = !play->sink->put(play->sink, &event);
    }
    return !sites.damaged && (!left || play->is_over);
}

/* The sink has missed what the instructions did to the registers. */
static void pass_registers(struct decoder *decoder, struct play *play)
{
    array_each(thread, &decoder->model.threads) {
        struct event_builder builder;
        recorded_announce(&(*thread)->state, &builder);
        builder.event.type = EVENT_STATE;
        play->is_over = play->is_over || !play->sink->put(play->sink, &builder.event);
    }
}

bool reader_skim(struct reader *reader, enum skim skim, uint64_t kept, struct sink *sink,
                 struct error *error)
{
    struct play play = {.sink = sink, .first = 1};
    struct decoder *decoder = &reader->decoder;
    const struct chunks *chunks = &reader->chunks;
    bool has_skimmed = false;
    for (size_t i = chunks->first; i < chunks->list.count && !play.is_over; i++) {
        bool skims =
            may_skim(chunks, i, kept) && decoder_begin(decoder, i, true) &&
            (skim == SKIM_LENGTH ? decoder->model.threads.count : has_one_process(&decoder->model));
        bool is_whole =
            skims ? skim_chunk(decoder, i, skim, &play) : decoder_begin(decoder, i, false);
        if (is_whole && !skims && has_skimmed)
            pass_registers(decoder, &play);
        has_skimmed = skims;
        if (!is_whole || (i == chunks->first && !pass_state(decoder, &play)) ||
            (!skims && !play_chunk(decoder, &play)))
            return chunks_fail(chunks, chunks->list.items[i].offset, decoder->done, error);
        play.is_over |= !sink->flush(sink);
    }
    return play.is_over || reader_check_end(reader, error);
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

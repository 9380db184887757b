#include "recording/decoder.h"

void decoder_init(struct decoder *decoder, const struct chunks *chunks)
{
    memset(decoder, 0, sizeof *decoder);
    decoder->chunks = chunks;
    decoder->sites_start = SIZE_MAX;
    model_init(&decoder->model);
}

void decoder_free(struct decoder *decoder)
{
    sites_free(&decoder->model.sites);
    model_free(&decoder->model);
    for (size_t i = 0; i < SECTIONS; i++)
        buffer_free(&decoder->sections[i]);
}

static struct codec unpack(struct decoder *decoder, size_t chunk, enum section section)
{
    return chunks_unpack(decoder->chunks, &decoder->chunks->list.items[chunk], section,
                         &decoder->sections[section]);
}

/* In format 1 a chunk may use the sites of earlier ones. */
static bool read_sites(struct decoder *decoder, size_t chunk)
{
    const struct located_chunk *list = decoder->chunks->list.items;
    struct sites *sites = &decoder->model.sites;
    size_t start = chunk;
    while (start && decoder->chunks->version == 1 &&
           !(list[start].header.flags & CHUNK_FORGETS_SITES))
        start--;
    if (start != decoder->sites_start || !sites->count) {
        sites_free(sites);
        decoder->sites_start = decoder->sites_end = start;
    }
    for (; decoder->sites_end <= chunk; decoder->sites_end++) {
        struct codec codec = unpack(decoder, decoder->sites_end, SECTION_SITES);
        while (codec.in.size && !codec.damaged)
            model_add_site(
                &decoder->model,
                site_read(&codec, sites->count ? sites->items[sites->count - 1]->pc : 0));
        if (codec.damaged) {
            decoder->sites_start = SIZE_MAX;
            return false;
        }
    }
    return true;
}

static bool read_state(struct decoder *decoder, size_t chunk)
{
    if (decoder->chunks->version == 1) {
        array_each(thread, &decoder->model.threads)
            (*thread)->state.cc = 0;
        return true;
    }
    struct codec state = unpack(decoder, chunk, SECTION_STATE);
    state_code(&state, &decoder->state);
    struct codec threads = {.in = decoder->state.threads};
    model_forget_threads(&decoder->model);
    state_code_threads(&threads, &decoder->model, decoder->done);
    return !state.damaged && !threads.damaged;
}

static void find_note(struct decoder *decoder)
{
    uint64_t left = decoder->end - decoder->done;
    decoder->has_note = decoder->notes.in.size;
    decoder->until_note = decoder->has_note ? codec_value(&decoder->notes, 0, left) : left;
    if (decoder->skips_insns) {
        decoder->done += decoder->until_note;
        decoder->until_note = 0;
    }
}

bool decoder_begin(struct decoder *decoder, size_t chunk, bool skips_insns)
{
    const struct chunk *header = &decoder->chunks->list.items[chunk].header;
    struct model *model = &decoder->model;
    decoder->done = header->before;
    decoder->end = header->before + header->count;
    decoder->skips_insns = skips_insns;
    decoder->until_note = 0;
    decoder->site = NULL;
    decoder->has_begun = false;
    decoder->notes = unpack(decoder, chunk, SECTION_NOTES);
    decoder->data = skips_insns ? (struct codec){0} : unpack(decoder, chunk, SECTION_DATA);
    if (decoder->notes.damaged || decoder->data.damaged || !read_state(decoder, chunk))
        return false;
    if (skips_insns)
        return true;
    if (!read_sites(decoder, chunk))
        return false;
    model_begin_chunk(model, unpack(decoder, chunk, SECTION_GAPS),
                      unpack(decoder, chunk, SECTION_VALUES));
    return !model->gaps.damaged && !model->values.damaged;
}

static bool take_data(struct decoder *decoder, struct event_memory *store)
{
    size_t size = codec_value(&decoder->notes, 0, store->size);
    struct bytes *data = &decoder->data.in;
    store->data = (struct bytes){0};
    if (decoder->skips_insns || !size)
        return store->size <= NOTE_MOST_STORED;
    if (size > data->size)
        return false;
    store->data = (struct bytes){data->data, size};
    *data = (struct bytes){data->data + size, data->size - size};
    return store->size <= NOTE_MOST_STORED;
}

/* A crash, and a trap that fires before its instruction, belong to the one that would come next. */
static uint64_t number_of(const struct decoder *decoder, const struct event *event)
{
    const struct site *last = decoder->site;
    bool is_of_last = last && last->pc == event->pc && decoder->builder.event.tid == event->tid;
    if (event->type == EVENT_CRASH)
        return decoder->done + !(is_of_last && last->flags & EVENT_FAULTED);
    if (event->type == EVENT_TRAP)
        return decoder->done + !(is_of_last && strcmp(event->trap.cause, "at") != 0);
    return decoder->done;
}

static bool read_event(struct decoder *decoder)
{
    struct event *event = &decoder->note.event;
    uint8_t last_type = decoder->chunks->version == 1 ? EVENT_STATE : EVENT_LAST_RECORDED;
    if (!frame_take(&decoder->notes.in, &decoder->note_frame) ||
        !wire_decode(decoder->note_frame, &decoder->note) || event->type == EVENT_INSN ||
        event->type > last_type || event->pid < 0 || event->tid < 0 ||
        (event->type == EVENT_MAP && event->map.image.size) ||
        (event->type == EVENT_MEMORY && event->memory.change == MEMORY_STORE &&
         !take_data(decoder, &event->memory)))
        return false;
    event->number = number_of(decoder, event);
    model_follow(&decoder->model, event);
    return !decoder->notes.damaged;
}

static void switch_thread(struct decoder *decoder)
{
    int32_t pid = (int32_t)codec_value(&decoder->notes, 0, INT32_MAX);
    int32_t tid = (int32_t)codec_value(&decoder->notes, 0, INT32_MAX);
    decoder->model.thread = model_thread(&decoder->model, pid, tid);
    builder_start(&decoder->builder, EVENT_INSN, pid, tid, 0);
}

enum decoded decoder_advance(struct decoder *decoder)
{
    for (;;) {
        if (!decoder->has_begun)
            find_note(decoder);
        decoder->has_begun = true;
        if (decoder->notes.damaged)
            return DECODED_DAMAGE;
        if (decoder->until_note)
            return DECODED_INSN;
        if (!decoder->has_note)
            return DECODED_END;
        decoder->has_begun = false;
        if (codec_value(&decoder->notes, 0, NOTE_THREAD) != NOTE_THREAD)
            return !decoder->notes.damaged && read_event(decoder) ? DECODED_NOTE : DECODED_DAMAGE;
        switch_thread(decoder);
    }
}

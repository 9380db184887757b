#include "view/note_reader.h"

void note_reader_init(struct note_reader *reader, struct timeline *timeline)
{
    *reader =
        (struct note_reader){timeline, .modules = modules_new(reader_store(timeline->reader))};
    decoder_init(&reader->decoder, timeline->chunks);
}

void note_reader_free(struct note_reader *reader)
{
    decoder_free(&reader->decoder);
    modules_free(reader->modules);
    buffer_free(&reader->module_frames);
}

static void set_modules(struct note_reader *reader, struct bytes frames)
{
    struct wire_event map;
    if (frames.size && frames.size == reader->module_frames.size &&
        memcmp(frames.data, reader->module_frames.data, frames.size) == 0)
        return;
    reader->module_frames.size = 0;
    buffer_add(&reader->module_frames, frames.data, frames.size);
    modules_clear(reader->modules);
    while (state_take_module(&frames, &map))
        modules_follow(reader->modules, &map.event);
}

void note_reader_begin(struct note_reader *reader, size_t chunk, unsigned flags)
{
    struct codec section = timeline_section(reader->timeline, chunk, SECTION_STATE);
    struct chunk_state state = {0};
    state_code(&section, &state);
    set_modules(reader, state.modules);
    reader->chunk = chunk;
    reader->has_notes = timeline_chunk(reader->timeline, chunk)->flags & flags;
    if (reader->has_notes && !decoder_begin(&reader->decoder, chunk, true)) {
        timeline_note_damage(reader->timeline, chunk);
        reader->has_notes = false;
    }
}

const struct event *note_reader_next(struct note_reader *reader)
{
    enum decoded decoded = reader->has_notes ? decoder_next(&reader->decoder) : DECODED_END;
    if (decoded == DECODED_DAMAGE)
        timeline_note_damage(reader->timeline, reader->chunk);
    reader->has_notes = decoded == DECODED_NOTE;
    return reader->has_notes ? &reader->decoder.note.event : NULL;
}

void note_reader_follow(struct note_reader *reader, const struct event *note)
{
    if (note->type == EVENT_MAP || note->type == EVENT_EXIT)
        reader->module_frames.size = 0;
    modules_follow(reader->modules, note);
}

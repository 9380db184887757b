#include "view/skim.h"

void skim_init(struct skim *skim, struct timeline *timeline)
{
    *skim = (struct skim){timeline, .modules = modules_new(reader_store(timeline->reader))};
    decoder_init(&skim->decoder, timeline->chunks);
}

void skim_free(struct skim *skim)
{
    decoder_free(&skim->decoder);
    modules_free(skim->modules);
    buffer_free(&skim->module_frames);
}

static void set_modules(struct skim *skim, struct bytes frames)
{
    struct wire_event map;
    if (frames.size && frames.size == skim->module_frames.size &&
        memcmp(frames.data, skim->module_frames.data, frames.size) == 0)
        return;
    skim->module_frames.size = 0;
    buffer_add(&skim->module_frames, frames.data, frames.size);
    modules_clear(skim->modules);
    while (state_take_module(&frames, &map))
        modules_follow(skim->modules, &map.event);
}

void skim_begin(struct skim *skim, size_t chunk, unsigned flags)
{
    struct codec section = timeline_section(skim->timeline, chunk, SECTION_STATE);
    struct chunk_state state = {0};
    state_code(&section, &state);
    set_modules(skim, state.modules);
    skim->chunk = chunk;
    skim->has_notes = timeline_chunk(skim->timeline, chunk)->flags & flags;
    if (skim->has_notes && !decoder_begin(&skim->decoder, chunk, true)) {
        timeline_note_damage(skim->timeline, chunk);
        skim->has_notes = false;
    }
}

const struct event *skim_next(struct skim *skim)
{
    enum decoded decoded = skim->has_notes ? decoder_next(&skim->decoder) : DECODED_END;
    if (decoded == DECODED_DAMAGE)
        timeline_note_damage(skim->timeline, skim->chunk);
    skim->has_notes = decoded == DECODED_NOTE;
    return skim->has_notes ? &skim->decoder.note.event : NULL;
}

void skim_follow(struct skim *skim, const struct event *note)
{
    if (note->type == EVENT_MAP || note->type == EVENT_EXIT)
        skim->module_frames.size = 0;
    modules_follow(skim->modules, note);
}

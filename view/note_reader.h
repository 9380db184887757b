/* Reads the notes of a chunk without decoding its instructions, and keeps track of modules. */
#ifndef T390_VIEW_NOTE_READER_H
#define T390_VIEW_NOTE_READER_H

#include "replay/timeline.h"
#include "symbols/modules.h"

struct note_reader {
    struct timeline *timeline;
    struct decoder decoder;
    struct modules *modules;
    struct buffer module_frames; /* from which those were made, if no note has changed them */
    size_t chunk;
    bool has_notes;
};

void note_reader_init(struct note_reader *reader, struct timeline *timeline);
void note_reader_free(struct note_reader *reader);

/* Sets the modules to those at the chunk's start. There are notes if it has any of the flags. */
void note_reader_begin(struct note_reader *reader, size_t chunk, unsigned flags);

/* NULL behind the last. It is valid until the next call, and the modules have not followed it. */
const struct event *note_reader_next(struct note_reader *reader);
void note_reader_follow(struct note_reader *reader, const struct event *note);

#endif

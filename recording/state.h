/*
 * The state section: the threads, address spaces and modules at the start of a chunk. It is what
 * lets a reader begin at any chunk.
 */
#ifndef T390_RECORDING_STATE_H
#define T390_RECORDING_STATE_H

#include "event/wire.h"
#include "recording/layout.h"
#include "recording/model.h"

/* Its parts, each of which can be decoded by itself. */
struct chunk_state {
    struct bytes threads, layout;
    struct bytes modules; /* frames of map events */
};

void state_code(struct codec *codec, struct chunk_state *state);

/*
 * Each of these encodes, or else decodes into what is empty. `before` counts the instructions in
 * earlier chunks, and the layout's `chunk` must be set.
 */
void state_code_threads(struct codec *codec, struct model *model, uint64_t before);
void state_code_layout(struct codec *codec, struct layout *layout);

/* Takes the next map event off the modules. False if it is damaged. */
bool state_take_module(struct bytes *modules, struct wire_event *map);

#endif

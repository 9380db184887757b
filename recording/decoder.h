/* Decodes one chunk into its events. In format 2 it needs no other chunk. */
#ifndef T390_RECORDING_DECODER_H
#define T390_RECORDING_DECODER_H

#include "event/wire.h"
#include "recording/chunks.h"
#include "recording/state.h"

struct decoder {
    const struct chunks *chunks;
    struct model model; /* the decoder owns its sites */
    struct buffer sections[SECTIONS];
    struct chunk_state state;      /* all zeros in format 1 */
    size_t sites_start, sites_end; /* the chunks whose sites the model has */

    struct codec notes, data;
    uint64_t done, end;  /* instructions of the recording */
    uint64_t until_note; /* instructions */
    bool has_note;       /* behind those */
    bool has_begun;      /* those two have been read */
    bool skips_insns;

    /* What has been decoded last. */
    const struct site *site; /* NULL before the chunk's first instruction */
    struct event_builder builder;
    struct wire_event note;
    struct bytes note_frame;
};

enum decoded { DECODED_INSN, DECODED_NOTE, DECODED_END, DECODED_DAMAGE };

void decoder_init(struct decoder *decoder, const struct chunks *chunks);
void decoder_free(struct decoder *decoder);

/*
 * Begins with a chunk of the list, with its threads in the model. False if it is damaged. In
 * format 1, the notes of all earlier chunks must have been decoded.
 */
bool decoder_begin(struct decoder *decoder, size_t chunk, bool skips_insns);

/* Goes on to the next note, or to the next instruction if there is one before that. */
enum decoded decoder_advance(struct decoder *decoder);

/* The event is then in `builder` or in `note`. */
static inline enum decoded decoder_next(struct decoder *decoder)
{
    if (!decoder->until_note) {
        enum decoded decoded = decoder_advance(decoder);
        if (decoded != DECODED_INSN)
            return decoded;
    }
    decoder->until_note--;
    if (!(decoder->site = model_read(&decoder->model, &decoder->builder)))
        return DECODED_DAMAGE;
    decoder->builder.event.number = decoder->builder.event.insn.seq = ++decoder->done;
    return DECODED_INSN;
}

#endif

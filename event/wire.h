/* Events as bytes: how they cross from the guest, and how a sink keeps them. Recordings have all
 * but instructions in this form, so a change to those is a change of format. */
#ifndef T390_EVENT_WIRE_H
#define T390_EVENT_WIRE_H

#include "base/codec.h"
#include "event/event.h"

/* A decoded event. Its strings and data still point into the bytes that it came from. */
struct wire_event {
    struct event event;
    struct event_reg regs[S390_REG_COUNT];
    struct event_span spans[S390_MAX_SPANS];
    uint64_t frames[EVENT_MAX_FRAMES];
};

/* As many bytes as the first says. */
void wire_code_instruction(struct codec *codec, uint8_t *bytes);

void wire_encode(struct buffer *out, const struct event *event);
bool wire_decode(struct bytes in, struct wire_event *decoded);

/* The same, with its size in front, so that events can follow one another. */
void wire_put_frame(struct buffer *out, const struct event *event);
bool wire_take_frame(struct bytes *in, struct wire_event *decoded);

#endif

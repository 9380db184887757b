/* JSON Lines: one object for each event. */
#ifndef T390_OUTPUT_JSONL_H
#define T390_OUTPUT_JSONL_H

#include "output/view.h"

/* For any event but a crash or a trap's record. */
void jsonl_print(struct view *view, const struct event *event);

/* Parts that other objects have too. */
void jsonl_begin(struct buffer *out, const char *type, const struct event *event);
void jsonl_insn(struct view *view, const struct event *event);
void jsonl_code(struct buffer *out, const uint8_t *bytes, struct view_code code);
void jsonl_siginfo(struct buffer *out, const struct event *event, const struct event_siginfo *info);
void jsonl_frame(struct view *view, const struct event *event, uint64_t address);

#endif

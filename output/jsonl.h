/* JSON Lines: one object for each event. */
#ifndef T390_OUTPUT_JSONL_H
#define T390_OUTPUT_JSONL_H

#include "output/view.h"

/* For any event but a trap's record. */
void jsonl_print(struct view *view, const struct event *event);

void jsonl_frame(struct view *view, const struct event *event, uint64_t address);

#endif

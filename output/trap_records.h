/* Trap records, in the listing and in JSON. */
#ifndef T390_OUTPUT_TRAP_RECORDS_H
#define T390_OUTPUT_TRAP_RECORDS_H

#include "output/view.h"

void listing_record(struct view *view, const struct event *event);
void jsonl_record(struct view *view, const struct event *event);

#endif

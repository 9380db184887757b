/* Calls and returns, in the listing and in JSON. */
#ifndef T390_OUTPUT_CALL_TREE_H
#define T390_OUTPUT_CALL_TREE_H

#include "output/arguments.h"
#include "output/view.h"

void listing_call(struct view *view, struct arguments *arguments, const struct call_note *note);
void jsonl_call(struct view *view, struct arguments *arguments, const struct call_note *note);

#endif

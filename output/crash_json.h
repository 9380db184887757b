/* The crash report in JSON Lines. */
#ifndef T390_OUTPUT_CRASH_JSON_H
#define T390_OUTPUT_CRASH_JSON_H

#include "output/crash_facts.h"

void crash_json(struct view *view, const struct crash_facts *facts);

/* For a note with a thread's stack. */
void crash_json_thread(struct view *view, const struct event *note, const struct backtrace *stack);

#endif

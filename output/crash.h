/* The crash report. All its lines but the first are indented, to set them off from the listing. */
#ifndef T390_OUTPUT_CRASH_H
#define T390_OUTPUT_CRASH_H

#include "output/crash_facts.h"

void crash_report(struct view *view, const struct crash_facts *facts);

/* For a note with a thread's stack. */
void crash_report_thread(struct view *view, const struct event *note,
                         const struct backtrace *stack);

#endif

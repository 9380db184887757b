/* The crash report. All its lines but the first are indented, to set them off from the listing. */
#ifndef T390_OUTPUT_CRASH_H
#define T390_OUTPUT_CRASH_H

#include "output/view.h"

void crash_report(struct view *view, const struct event *event);

#endif

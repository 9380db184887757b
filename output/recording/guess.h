/* Chooses a site's formulas. A wrong guess costs only bytes: what is recorded is the CPU's value.
 */
#ifndef T390_OUTPUT_RECORDING_GUESS_H
#define T390_OUTPUT_RECORDING_GUESS_H

#include "output/recording/site.h"

/* The caller frees it. */
struct site *guess_site(const struct event *event);

#endif

/* Chooses a site's formulas, from the operation that the instruction table gives. See model.h. */
#ifndef T390_RECORDING_PREDICTOR_H
#define T390_RECORDING_PREDICTOR_H

#include "recording/site.h"

/* The caller frees it. */
struct site *predict_site(const struct event *event);

#endif

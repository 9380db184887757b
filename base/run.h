/* Asking another program. */
#ifndef T390_BASE_RUN_H
#define T390_BASE_RUN_H

#include "base/buffer.h"

/* Appends its standard output and error. It gets no input. False if it could not be started. */
bool run_and_capture(char *const argv[], struct buffer *out);

#endif

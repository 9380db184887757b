/* The names of C++ and Rust, cut down to what a line has room for. */
#ifndef T390_OUTPUT_ABRIDGE_H
#define T390_OUTPUT_ABRIDGE_H

#include "base/buffer.h"

/* Escaped, and with "..." for each long list of parameters or template arguments. */
void abridge(struct buffer *out, const char *name);

/* The same, without the function's own parameters. */
void abridge_for_call(struct buffer *out, const char *name);

#endif

/* Storage in hexadecimal, ASCII and EBCDIC. */
#ifndef T390_OUTPUT_DUMP_H
#define T390_OUTPUT_DUMP_H

#include "base/buffer.h"

/* Whole lines, of 16 bytes each. */
void dump_storage(struct buffer *out, uint64_t address, struct bytes data);

#endif

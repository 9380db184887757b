/* The registers as gdb's descriptions of s390 have them, for a 64-bit or a 31-bit program. */
#ifndef T390_GDB_REGISTERS_H
#define T390_GDB_REGISTERS_H

#include "event/thread_context.h"

/* The target description, in XML. */
void registers_describe(struct buffer *out, bool is_31_bit);

/* All of them in hexadecimal, in that order, with an x for each digit that is unknown. */
void registers_put(struct buffer *out, const struct thread_context *ctx, bool is_31_bit);

#endif

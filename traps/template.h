/* A tracepoint's format: text in which each %d, %u, %x, %c or %s stands for the log's next item. */
#ifndef T390_TRAPS_TEMPLATE_H
#define T390_TRAPS_TEMPLATE_H

#include "base/buffer.h"

bool template_is_valid(const char *format);
void template_apply(struct buffer *out, const char *format, struct bytes log);

#endif

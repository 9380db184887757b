/*
 * Text from a tracee, made safe to show: no control character, line break, change of writing
 * direction, noncharacter such as U+FFFE, or malformed UTF-8 gets through.
 */
#ifndef T390_BASE_ESCAPE_H
#define T390_BASE_ESCAPE_H

#include "base/buffer.h"

/* For people: anything unsafe becomes \xNN. */
void escape_text(struct buffer *out, const char *text);

/* As a C string literal, with its quotes. */
void escape_quoted(struct buffer *out, struct bytes text);

/* As a JSON string, with its quotes. A byte that is not UTF-8 becomes U+FFFD. */
void escape_json(struct buffer *out, const char *text);

#endif

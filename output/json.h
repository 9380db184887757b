/* Writing JSON objects, a member at a time. With no name, each adds an element of an array. */
#ifndef T390_OUTPUT_JSON_H
#define T390_OUTPUT_JSON_H

#include "event/event.h"
#include "symbols/modules.h"

/* Opens a line's object, with its type. */
void json_begin(struct buffer *out, const char *type);
void json_end(struct buffer *out);

void json_literal(struct buffer *out, const char *name, const char *text);
void json_number(struct buffer *out, const char *name, int64_t value);
void json_string(struct buffer *out, const char *name, const char *text);
void json_address(struct buffer *out, const char *name, uint64_t value);
void json_hex(struct buffer *out, const char *name, const uint8_t *bytes, size_t size);

/* Those of the event's registers that are written, or those that are not. */
void json_registers(struct buffer *out, const char *name, const struct event *event, bool written);

/* The members that say where an address lies, as far as that is known. */
void json_place(struct buffer *out, struct place place);

#endif

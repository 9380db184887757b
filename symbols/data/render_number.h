/* The part of render.h for values that have no parts and lead to no others. */
#ifndef T390_SYMBOLS_DATA_RENDER_NUMBER_H
#define T390_SYMBOLS_DATA_RENDER_NUMBER_H

#include "symbols/data/value.h"

/* True if nothing is missing. Else it says why, in the value's place. */
bool render_has(struct buffer *out, const struct value *value, enum unavailable missing);

/* `format` is as in a style. */
void render_integer(struct buffer *out, struct eval_context *eval, const struct value *value,
                    char format);

void render_float(struct buffer *out, struct eval_context *eval, const struct value *value);
void render_complex(struct buffer *out, struct eval_context *eval, const struct value *value);

/* A name; or several, if each enumerator is one bit. */
void render_enum(struct buffer *out, struct eval_context *eval, const struct value *value,
                 uint64_t number);

#endif

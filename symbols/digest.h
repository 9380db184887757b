/*
 * An object's names and lines without the object: what a recording keeps of each file.
 * docs/recording-format.md has the encoding.
 */
#ifndef T390_SYMBOLS_DIGEST_H
#define T390_SYMBOLS_DIGEST_H

#include "base/codec.h"
#include "symbols/object.h"

void digest_write_symbols(struct object *object, struct buffer *out);

/* Whether the compilation unit at `address` exists, and has not been written yet. */
bool digest_lacks_lines(struct object *object, uint64_t address);
void digest_write_lines(struct object *object, uint64_t address, struct buffer *out);

/* Both may leave the codec damaged. The object is usable all the same. */
struct object *digest_read_symbols(struct codec *codec);
void digest_read_lines(struct codec *codec, struct object *object);

#endif

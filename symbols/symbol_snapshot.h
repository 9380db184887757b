/*
 * An object's names and lines without the object: what a recording keeps of each file.
 * docs/recording-format.md has the encoding.
 */
#ifndef T390_SYMBOLS_SYMBOL_SNAPSHOT_H
#define T390_SYMBOLS_SYMBOL_SNAPSHOT_H

#include "base/codec.h"
#include "symbols/object.h"

void snapshot_write_symbols(struct object *object, struct buffer *out);

/* Whether the compilation unit at `address` exists, and has not been written yet. */
bool snapshot_lacks_lines(struct object *object, uint64_t address);
void snapshot_write_lines(struct object *object, uint64_t address, struct buffer *out);

/* Both may leave the codec damaged. The object is usable all the same. */
struct object *snapshot_read_symbols(struct codec *codec);
void snapshot_read_lines(struct codec *codec, struct object *object);

#endif

/* An object's symbols and source lines, as a recording of format 1 has them in place of its file.
 */
#ifndef T390_SYMBOLS_SYMBOL_SNAPSHOT_H
#define T390_SYMBOLS_SYMBOL_SNAPSHOT_H

#include "base/codec.h"
#include "symbols/object.h"

/* Never NULL, even if the codec is left damaged. */
struct object *snapshot_read_symbols(struct codec *codec);

/* Adds the lines of one compilation unit. */
void snapshot_read_lines(struct codec *codec, struct object *object);

#endif

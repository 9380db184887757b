/* What an object's own DWARF says of its global variables, with no process to ask. */
#ifndef T390_SYMBOLS_DATA_GLOBALS_H
#define T390_SYMBOLS_DATA_GLOBALS_H

#include "symbols/data/value.h"
#include "symbols/object.h"

/* How much of the text is the name of a variable, which in Go has dots in it; or 0. */
size_t globals_name_length(struct object *object, const char *text);

/* For a member or an element, such as `table[3].key`. Of a bit-field, the bytes that hold it. */
bool globals_find_part(struct object *object, const char *text, uint64_t *address, uint64_t *size);

/* The type of the variable with this name and size. It has no entry if there is none. */
struct type globals_type(struct object *object, const char *name, uint64_t size);

#endif

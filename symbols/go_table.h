/*
 * The table of functions that Go's runtime needs for its own tracebacks, and that stripping
 * therefore leaves in a program. It stands in for symbols, source lines and unwinding tables. The
 * layout is that of Go 1.18 and later.
 */
#ifndef T390_SYMBOLS_GO_TABLE_H
#define T390_SYMBOLS_GO_TABLE_H

#include "symbols/object_private.h"

/* Both do nothing for a program that has no table. The second adds a unit for each function. */
void go_table_add_symbols(struct object *object);
void go_table_add_units(struct object *object);

/* Fills in the files and rows of such a unit. */
void go_table_read_lines(struct unit *unit);

/* By how much the function at `address` has lowered the stack pointer there. */
bool go_table_frame_size(const struct object *object, uint64_t address, uint64_t *size);

#endif

/* Bytes in the words of the source, and their values. */
#ifndef T390_ANALYSIS_ORIGINS_NAMES_H
#define T390_ANALYSIS_ORIGINS_NAMES_H

#include "analysis/origins/trail.h"
#include "symbols/data/value.h"

/*
 * "job->length", "bytes 0-3 of n", "n (r11)", "the right half of r2" or "storage at 0x1000". If
 * `variable` is given and has no string yet, it gets the variable's name alone, where there is one.
 */
void names_put(struct buffer *out, struct cursor *cursor, const struct trail *trail,
               char **variable);

/* "32", "-1", "0x2000000000", "40 bytes" or "an unknown value". */
void names_put_value(struct buffer *out, struct cursor *cursor, const struct trail *trail);

/* "bytes 0-3", or "byte 7". */
void names_put_bytes(struct buffer *out, uint64_t at, uint64_t size);

/*
 * Adds the bytes of the registers that a variable lies in, or that DWARF computes it from, as
 * trails with only a holder, a start and a size. Returns whether it simply lies in one.
 */
bool names_find_registers(struct eval_context *eval, Dwarf_Die variable, struct trails *registers);

#endif

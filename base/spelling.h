/* How near a mistyped word is to a real one. */
#ifndef T390_BASE_SPELLING_H
#define T390_BASE_SPELLING_H

#include <stddef.h>

enum { SPELLING_LONGEST = 128 };

/*
 * Edit distance, where a swap of neighbours counts once and case does not count. SIZE_MAX if the
 * second word is longer than SPELLING_LONGEST.
 */
size_t spelling_distance(const char *a, const char *b);

#endif

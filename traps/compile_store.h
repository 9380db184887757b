/*
 * A store trap as a test before one storing instruction, in place of the burst engine's filter.
 *
 * The test works out the address, and the old and new values, without storing anything. That is
 * possible for a store of a general register or a constant, and for adding a constant to storage.
 * A store that lies within a watched range is always noted, even if the trap's condition is false,
 * since t390's copy of the range has to follow it. One that lies partly outside stops the thread.
 */
#ifndef T390_TRAPS_COMPILE_STORE_H
#define T390_TRAPS_COMPILE_STORE_H

#include "traps/compile.h"

/* Adds steps to both lists, or returns false. Unless `may_fire`, each hit is left to a stop. */
bool compile_store(const struct trap *trap, const struct compile_place *place, bool may_fire,
                   struct s390_condition *stops, struct s390_condition *notes);

#endif

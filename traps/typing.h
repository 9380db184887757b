/* What DWARF says of the names in a trap's expressions. */
#ifndef T390_TRAPS_TYPING_H
#define T390_TRAPS_TYPING_H

#include "traps/trap.h"

/* Those that are local in `object`, which may be NULL, are to be looked up at each hit. */
void typing_find_locals(struct trap *trap, struct object *object);

/* For the variables that have just come with this module. */
void typing_find_types(struct trap *trap, struct object *object, const struct module *module);

#endif

/* What follows `do` in a trap. */
#ifndef T390_TRAPS_PARSE_ACTIONS_H
#define T390_TRAPS_PARSE_ACTIONS_H

#include "traps/parse/operands.h"

/* Up to the end of the line. */
bool compile_actions(struct compiler *self);

#endif

/* Why a location was not found, with the nearest names that exist. */
#ifndef T390_TRAPS_SUGGEST_H
#define T390_TRAPS_SUGGEST_H

#include "symbols/modules.h"
#include "traps/location.h"

/* `files` are those that were searched. Returns false. */
bool suggest_missing(const struct location *location, struct modules *modules,
                     const struct strings *files, struct error *error);

#endif

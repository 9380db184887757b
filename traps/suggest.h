/* Why a location was not found, with the nearest names that exist. */
#ifndef T390_TRAPS_SUGGEST_H
#define T390_TRAPS_SUGGEST_H

#include "symbols/modules.h"
#include "traps/location.h"
#include "traps/scope.h"

/* `files` are those that were searched. Returns false. */
bool suggest_missing(const struct location *location, struct modules *modules,
                     const struct strings *files, struct error *error);

/* Fails for an address that is taken from the file of a program which is loaded elsewhere. */
bool suggest_relative(const struct location *location, const struct scope *scope,
                      struct error *error);

#endif

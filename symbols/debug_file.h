/* Finding the files that have an object's debug information. */
#ifndef T390_SYMBOLS_DEBUG_FILE_H
#define T390_SYMBOLS_DEBUG_FILE_H

#include "symbols/object_private.h"

/* libdw's callback. It is asked for the separate debug file, and then for any shared DWARF. */
int debug_file_open(Dwfl_Module *module, void **user, const char *name, Dwarf_Addr base,
                    const char *file, const char *link, GElf_Word checksum, char **found);

#endif

/* The inside of an object, shared by the files that fill it. */
#ifndef T390_SYMBOLS_OBJECT_PRIVATE_H
#define T390_SYMBOLS_OBJECT_PRIVATE_H

#include <elfutils/libdwfl.h>

#include "symbols/object.h"

struct unit_range {
    uint64_t start, end;
    Dwarf_Die unit;
};

struct object {
    Dwfl_Callbacks callbacks;
    char *debug_path;
    char *image;
    size_t image_size;
    Dwfl *dwfl;
    Dwfl_Module *module;
    Elf *elf;
    uint64_t base;

    bool has_symbols, has_index, has_units;
    ARRAY(struct symbol) symbols;
    ARRAY(struct symbol *) index; /* by address, one symbol for each */
    ARRAY(struct unit_range) units;
};

/* Calls `visit` for each stub of the procedure linkage table. `name` is NULL for an IFUNC's. */
void plt_each(Elf *elf,
              void (*visit)(void *context, uint64_t address, uint64_t size, const char *name,
                            uint64_t resolver),
              void *context);

#endif

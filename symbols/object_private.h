/* The inside of an object, shared by the files that fill it. */
#ifndef T390_SYMBOLS_OBJECT_PRIVATE_H
#define T390_SYMBOLS_OBJECT_PRIVATE_H

#include <elfutils/libdwfl.h>

#include "base/elf_file.h"
#include "symbols/object.h"

/* From its address up to the next row's. */
struct line_row {
    uint64_t address;
    uint32_t file;
    int line; /* 0 if there is none */
    bool is_statement;
};

/* A compilation unit. One from a symbol snapshot has no DIE, nor has one from go_table.h. */
struct unit {
    Dwarf_Die die;
    const struct object *go_object; /* if it is from there */
    uint64_t go_function;
    bool is_read;
    struct strings files;
    ARRAY(struct line_row) rows;
};

struct unit_range {
    uint64_t start, end;
    size_t unit;
};

struct code_segment {
    uint64_t start, size, offset;
};

/* One from a symbol snapshot has no ELF, and none of libdw's handles. */
struct object {
    Dwfl_Callbacks callbacks;
    char *debug_path;
    char *shared_dwarf; /* its path, once libdw has found one */
    void (*announce_download)(const char *message);
    struct object_files files; /* all zeros if it comes from the file system */
    char *image;
    size_t image_size;
    Dwfl *dwfl;
    Dwfl_Module *module;
    Elf *elf;
    uint64_t base;

    ARRAY(struct code_segment) code;

    bool has_symbols, has_index, has_units, has_exports;
    struct strings exports; /* sorted */
    ARRAY(struct symbol) symbols;
    ARRAY(struct symbol *) index;    /* by address, one symbol for each */
    ARRAY(struct symbol *) nameless; /* by address too; their names are empty */
    ARRAY(struct unit) units;
    ARRAY(struct unit_range) ranges;
};

struct unit *lines_unit_at(struct object *object, uint64_t address);

/* Adds it if it is new. A relative path is taken from the folder that the compiler ran in. */
uint32_t lines_file_number(struct unit *unit, const char *given);

/* Fills in its files and rows. */
void lines_read(struct unit *unit);

/* Calls `visit` for each function that has unwinding tables. */
void nameless_each(const struct object *object,
                   void (*visit)(void *context, uint64_t address, uint64_t size), void *context);

/* Ends each label with the function that it is in, or else before the next one. */
void nameless_shorten_labels(struct object *object);

/* Calls `visit` for each stub of the procedure linkage table. `name` is NULL for an IFUNC's. */
void plt_each(Elf *elf,
              void (*visit)(void *context, uint64_t address, uint64_t size, const char *name,
                            uint64_t resolver),
              void *context);

#endif

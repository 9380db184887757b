/*
 * One ELF file's symbols and source lines, with those of its separate debug file. Addresses are
 * the file's own, as linked. Each kind of table is read when it is first needed, and the strings
 * that come out live as long as the object.
 */
#ifndef T390_SYMBOLS_OBJECT_H
#define T390_SYMBOLS_OBJECT_H

#include "base/buffer.h"

struct object;

struct symbol {
    uint64_t address, size;
    const char *name; /* as in the file, less any version */
    bool is_code;
    bool is_function;
    bool is_exported;
    bool is_indirect; /* a resolver, which returns the address of the real function */
    bool is_plt;      /* a stub that leads to the function of this name */
    char *own_name, *demangled, *stub_name; /* the object's storage for names */
};

/* Where debug files are looked for, beyond the usual places. */
struct debug_search {
    const char *sysroot; /* or NULL */
    /* If not NULL, debuginfod's servers are asked too, and this tells the user each time. */
    void (*announce_download)(const char *message);
};

/* NULL if it is not an s390 ELF file. */
struct object *object_open(const char *path, const struct debug_search *search);
struct object *object_open_image(const char *name, struct bytes image);
/* An object's own file, its separate debug file, and the file of DWARF that it shares with others.
 */
enum object_file { OBJECT_OWN_FILE, OBJECT_DEBUG_FILE, OBJECT_SHARED_DWARF, OBJECT_FILES };

/* Where an object's files come from, if not from the file system. */
struct object_files {
    int (*open)(const struct object_files *files, enum object_file kind); /* -1 if it has none */
    void *owner;
    uint32_t numbers[OBJECT_FILES];
};

/* It looks for nothing in the file system. */
struct object *object_open_files(const char *name, const struct object_files *files);

/* The path of one of the last two kinds of file, which the caller frees; or NULL. */
char *object_find_debug_file(struct object *object, enum object_file kind);

void object_close(struct object *object);

/* The address of its first page. */
uint64_t object_base(const struct object *object);

bool object_is_code(const struct object *object, uint64_t address);

/* The file's bytes from `address` to the end of their executable segment. A symbol snapshot has
 * none. */
struct bytes object_code(const struct object *object, uint64_t address);

/* The symbol that covers `address`: never just the nearest. */
struct symbol *object_symbol_at(struct object *object, uint64_t address);

/* Where no symbol covers `address`: the start of its function, if unwinding tables say; or 0. */
uint64_t object_nameless_start(struct object *object, uint64_t address);

/* Demangled, and with "@plt" for a stub. */
const char *object_symbol_name(struct symbol *symbol);

/* Demangled, and for a stub the name of the function that it leads to. */
const char *object_callee_name(struct symbol *symbol);

/*
 * The next definition of `name` from `*cursor`, which starts at 0. A C++ name may be mangled, or
 * written out with or without its parameters and template arguments.
 */
const struct symbol *object_find_symbol(struct object *object, const char *name, size_t *cursor);

/*
 * As object_find_symbol, but for all that a user may mean by the name: also the parts and copies
 * that a compiler makes, static variables inside functions, and an indirect function's versions.
 */
const struct symbol *object_find_variant(struct object *object, const char *name, size_t *cursor);

/* As object_find_symbol, and also the whole copies of a function that callers enter in its place.
 */
const struct symbol *object_find_entry(struct object *object, const char *name, size_t *cursor);

/* Of an assembler label too, which reaches up to the next symbol. */
uint64_t object_symbol_size(struct object *object, const struct symbol *symbol);

bool object_exports(struct object *object, const char *name);
bool object_imports_any(struct object *object, const char *const names[], size_t count);

/* The address of a name in the ELF file's own tables, without its debug file; or 0. */
uint64_t object_find_quickly(struct object *object, const char *name);

bool object_has_thread_local(const struct object *object, const char *name);

/* Whether it comes from a recording. */
bool object_is_snapshot(const struct object *object);

/* Whether a symbol for code covers the address. */
bool object_is_function(struct object *object, uint64_t address);

/* The contents of a section. A symbol snapshot has none. */
struct bytes object_section(const struct object *object, const char *name);

/* Calls `visit` with each symbol's name as a user would type it. */
void object_each_name(struct object *object, void (*visit)(void *context, const char *name),
                      void *context);

bool object_line_at(struct object *object, uint64_t address, const char **file, int *line);

/* The same; but of the lines that begin at one address, it prefers a statement's. */
bool object_statement_at(struct object *object, uint64_t address, const char **file, int *line);

/* The first address from this one on at which a statement begins, in its unit; or 0. */
uint64_t object_next_statement(struct object *object, uint64_t address);

/* Calls `visit` where each statement begins, in the units that a line has been asked of. */
void object_each_line(struct object *object,
                      void (*visit)(void *context, uint64_t address, const char *file, int line),
                      void *context);

/* In the file itself, as a program has that was built with -g. */
bool object_has_own_dwarf(const struct object *object);

/* NULL if there is none. */
struct Dwarf *object_dwarf(struct object *object);

/*
 * Adds the addresses at which `line` begins, or else the next line that has code. Returns whether
 * the object has lines from a file whose path ends in `file`.
 */
bool object_find_line(struct object *object, const char *file, int line, struct numbers *found);

/* The path of a source file that has code, and whose path ends in `file`; or NULL. */
const char *object_find_file(struct object *object, const char *file);

/* Adds the first and last address of each stretch of code from these lines. */
void object_find_lines(struct object *object, const char *file, int first, int last,
                       struct numbers *found);

#endif

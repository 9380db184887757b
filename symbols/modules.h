/* Which files each process has mapped, and so what lies at any of its addresses. */
#ifndef T390_SYMBOLS_MODULES_H
#define T390_SYMBOLS_MODULES_H

#include "event/event.h"
#include "symbols/store.h"

struct module {
    int32_t pid;
    enum module_role role;
    uint64_t start, end;
    const char *path, *name;
    struct source *source;
    uint64_t inode;
};

struct modules {
    struct store *store;
    unsigned version; /* changes with `loaded`, and is never 0 */
    /* First the files, as they came. Then generated code, sorted by process and address. */
    ARRAY(struct module) loaded;
    size_t file_count;
    ARRAY(struct generated_reading) readings; /* only the tracer has any */
};

/*
 * What is not known is NULL. The strings last as long as the store. Generated code has addresses
 * for module offsets, and if it is in no module, `nameless` is the start of its piece.
 */
struct place {
    const char *module;
    bool in_program;
    bool is_stub; /* of the procedure linkage table */
    uint64_t module_offset;
    const char *symbol;
    uint64_t offset;
    uint64_t nameless; /* with no symbol: the module offset of its function, or 0 */
    const char *file;
    int line;
};

/* `store` must outlive the table. */
struct modules *modules_new(struct store *store);
void modules_free(struct modules *modules);

void modules_clear(struct modules *modules);

/* Takes note of a map or exit event, and ignores any other. */
void modules_follow(struct modules *modules, const struct event *event);

/* Valid until the next event. */
const struct module *modules_find(struct modules *modules, int32_t pid, uint64_t address);

const struct module *modules_starting_at(struct modules *modules, int32_t pid, uint64_t start);

struct module_list {
    struct module *items;
    size_t count, capacity;
};

/* Adds copies of a process's modules, the program first, but no generated code. */
void modules_list(struct modules *modules, int32_t pid, struct module_list *list);

/* The first of a process's generated modules that ends behind the address, or NULL. */
const struct module *modules_next_generated(struct modules *modules, int32_t pid, uint64_t address);

/* The module that an event has just brought, if it is a load. */
const struct module *modules_loaded_by(struct modules *modules, const struct event *event);

/* The event that would bring it. */
struct event modules_load_event(const struct module *module);

/* The contents of a file, which is opened only once. NULL if it cannot be read. */
struct object *modules_open(struct modules *modules, const char *file);
struct object *modules_object(struct modules *modules, const struct module *module);

/* What to add to an address in the module's object. */
uint64_t module_bias(const struct module *module, const struct object *object);

struct place modules_locate(struct modules *modules, int32_t pid, uint64_t address);

/* For an address that is in no module. It also knows the names of a process that has ended. */
struct place modules_locate_generated(const struct modules *modules, int32_t pid, uint64_t address);

/* As modules_locate, but a PLT stub stands for its function if just one module defines that. */
struct place modules_locate_callee(struct modules *modules, int32_t pid, uint64_t address);

/* In the loader's code that binds a function at its first call. */
static inline bool place_is_resolver(const struct place *place)
{
    return place->symbol && strncmp(place->symbol, "_dl_runtime_", 12) == 0;
}

/* The module offset at which its function begins, or 0. */
static inline uint64_t place_function(const struct place *place)
{
    return place->symbol ? place->module_offset - place->offset : place->nameless;
}

/* "libc.so.6:puts+0x12", "app+0x5f0", or nothing if no module is known. Not escaped. */
void place_describe(struct buffer *out, const struct place *place);

/* Whether `wanted` names the module at `path`: "libc" and "libc.so.6" both do for libc.so.6. */
bool module_is_named(const char *wanted, const char *path);

#endif

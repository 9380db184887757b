#include "symbols/modules.h"

#include <ctype.h>
#include <inttypes.h>
#include <sys/stat.h>

#include "base/io.h"

static const char generated_module[] = GENERATED_MODULE;

struct modules *modules_new(struct store *store)
{
    struct modules *modules = alloc_zeroed(sizeof *modules);
    modules->store = store;
    modules->version = 1;
    return modules;
}

static void drop_reading(struct modules *modules, size_t number)
{
    for (size_t i = 0; i < GENERATED_FORMATS; i++)
        free(modules->readings.items[number].files[i].path);
    array_remove(&modules->readings, number);
}

void modules_free(struct modules *modules)
{
    while (modules->readings.count)
        drop_reading(modules, 0);
    free(modules->readings.items);
    free(modules->loaded.items);
    free(modules);
}

void modules_clear(struct modules *modules)
{
    modules->loaded.count = modules->file_count = 0;
    modules->version++;
}

/* Where the generated modules of a process begin that end behind the address. */
static size_t generated_index(const struct modules *modules, int32_t pid, uint64_t address)
{
    size_t low = modules->file_count;
    for (size_t high = modules->loaded.count; low < high;) {
        size_t middle = low + (high - low) / 2;
        const struct module *module = &modules->loaded.items[middle];
        if (module->pid < pid || (module->pid == pid && module->end <= address))
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static void drop_module(struct modules *modules, size_t index)
{
    modules->file_count -= index < modules->file_count;
    array_remove(&modules->loaded, index);
}

static void drop_process(struct modules *modules, int32_t pid)
{
    for (size_t i = modules->loaded.count; i-- > 0;)
        if (modules->loaded.items[i].pid == pid)
            drop_module(modules, i);
    for (size_t i = modules->readings.count; i-- > 0;)
        if (modules->readings.items[i].pid == pid)
            drop_reading(modules, i);
}

static void add_module(struct modules *modules, int32_t pid, const struct event_map *map)
{
    struct source *source = store_source(modules->store, map->path, map->file, map->image);
    bool is_generated = generated_symbol(map->path);
    const char *name = is_generated ? generated_module : io_base_name(source->path);
    struct module module = {pid,          map->role, map->start, map->end,
                            source->path, name,      source,     map->inode};
    if (is_generated && !modules->store->is_recorded)
        generated_remember(&modules->store->generated,
                           (struct generated_name){pid, map->start, map->end, source->path});
    size_t index = is_generated ? generated_index(modules, pid, map->start) : modules->file_count++;
    array_add(&modules->loaded, module);
    struct module *place = &modules->loaded.items[index];
    memmove(place + 1, place, (modules->loaded.count - 1 - index) * sizeof *place);
    *place = module;
}

void modules_follow(struct modules *modules, const struct event *event)
{
    if (event->type != EVENT_MAP && event->type != EVENT_EXIT)
        return;
    modules->version++;
    if (event->type == EVENT_EXIT) {
        drop_process(modules, event->pid);
        return;
    }
    const struct module *old = modules_starting_at(modules, event->pid, event->map.start);
    if (old)
        drop_module(modules, (size_t)(old - modules->loaded.items));
    if (event->map.loaded)
        add_module(modules, event->pid, &event->map);
}

const struct module *modules_next_generated(struct modules *modules, int32_t pid, uint64_t address)
{
    size_t index = generated_index(modules, pid, address);
    bool is_found = index < modules->loaded.count && modules->loaded.items[index].pid == pid;
    return is_found ? &modules->loaded.items[index] : NULL;
}

static struct module_list files_of(const struct modules *modules)
{
    return (struct module_list){modules->loaded.items, .count = modules->file_count};
}

const struct module *modules_find(struct modules *modules, int32_t pid, uint64_t address)
{
    struct module_list files = files_of(modules);
    array_each(file, &files)
        if (file->pid == pid && address >= file->start && address < file->end)
            return file;
    const struct module *next = modules_next_generated(modules, pid, address);
    return next && next->start <= address ? next : NULL;
}

const struct module *modules_starting_at(struct modules *modules, int32_t pid, uint64_t start)
{
    struct module_list files = files_of(modules);
    array_each(file, &files)
        if (file->pid == pid && file->start == start)
            return file;
    const struct module *next = modules_next_generated(modules, pid, start);
    return next && next->start == start ? next : NULL;
}

void modules_list(struct modules *modules, int32_t pid, struct module_list *list)
{
    struct module_list files = files_of(modules);
    for (int pass = 0; pass < 2; pass++)
        array_each(file, &files)
            if (file->pid == pid && (file->role != MODULE_PROGRAM) == pass)
                array_add(list, *file);
}

const struct module *modules_loaded_by(struct modules *modules, const struct event *event)
{
    bool is_load = event->type == EVENT_MAP && event->map.loaded;
    return is_load ? modules_find(modules, event->pid, event->map.start) : NULL;
}

struct event modules_load_event(const struct module *module)
{
    return (struct event){EVENT_MAP, .pid = module->pid, .tid = module->pid,
                          .map = {true, (uint8_t)module->role, module->start, module->end,
                                  module->path, .file = module->source->file}};
}

struct object *modules_open(struct modules *modules, const char *file)
{
    return store_open(modules->store, store_source(modules->store, file, file, (struct bytes){0}));
}

struct object *modules_object(struct modules *modules, const struct module *module)
{
    return store_open(modules->store, module->source);
}

uint64_t module_bias(const struct module *module, const struct object *object)
{
    return module->start - object_base(object);
}

static struct place generated_place(const char *path, uint64_t start, uint64_t address)
{
    return (struct place){generated_module, .module_offset = address,
                          .symbol = generated_symbol(path), .offset = address - start};
}

struct place modules_locate_generated(const struct modules *modules, int32_t pid, uint64_t address)
{
    const struct generated_name *name = generated_find(&modules->store->generated, pid, address);
    return name ? generated_place(name->path, name->start, address)
                : (struct place){.nameless = address - address % GENERATED_PIECE};
}

static struct symbol *locate(struct modules *modules, int32_t pid, uint64_t address,
                             struct place *place)
{
    *place = (struct place){0};
    const struct module *module = modules_find(modules, pid, address);
    if (!module || module->name == generated_module) {
        *place = module ? generated_place(module->path, module->start, address)
                        : modules_locate_generated(modules, pid, address);
        return NULL;
    }
    place->module = module->name;
    place->in_program = module->role == MODULE_PROGRAM;
    place->module_offset = address - module->start;
    struct object *object = modules_object(modules, module);
    if (!object)
        return NULL;

    address -= module_bias(module, object);
    if (!object_line_at(object, address, &place->file, &place->line))
        place->file = NULL, place->line = 0;
    struct symbol *symbol = object_symbol_at(object, address);
    if (symbol) {
        place->symbol = object_symbol_name(symbol);
        place->offset = address - symbol->address;
        place->is_stub = symbol->is_plt;
    } else {
        uint64_t start = object_nameless_start(object, address);
        place->nameless = start ? start - object_base(object) : 0;
    }
    return symbol;
}

struct place modules_locate(struct modules *modules, int32_t pid, uint64_t address)
{
    struct place place;
    locate(modules, pid, address, &place);
    return place;
}

struct place modules_locate_callee(struct modules *modules, int32_t pid, uint64_t address)
{
    struct place place;
    struct symbol *symbol = locate(modules, pid, address, &place);
    if (!symbol || !symbol->is_plt || place.offset)
        return place;

    const struct module *definer = NULL;
    struct module_list files = files_of(modules);
    array_each(module, &files) {
        struct object *object = module->pid == pid ? modules_object(modules, module) : NULL;
        if (!object || !object_exports(object, symbol->name))
            continue;
        if (definer)
            return place;
        definer = module;
    }
    if (!definer)
        return place;
    return (struct place){.module = definer->name, .symbol = object_callee_name(symbol)};
}

void place_describe(struct buffer *out, const struct place *place)
{
    if (!place->module)
        return;
    buffer_puts(out, place->module);
    if (place->symbol) {
        buffer_putc(out, ':');
        buffer_puts(out, place->symbol);
    }
    if (!place->symbol || place->offset) {
        buffer_putc(out, '+');
        buffer_0x(out, place->symbol ? place->offset : place->module_offset);
    }
}

bool module_is_named(const char *wanted, const char *path)
{
    if (strchr(wanted, '/'))
        return io_is_same_path(wanted, path);
    const char *name = io_base_name(path);
    size_t length = strlen(wanted);
    if (strncmp(name, wanted, length) != 0)
        return false;
    const char *rest = name + length;
    return !*rest || strncmp(rest, ".so", 3) == 0 || strncmp(rest, "64.so", 5) == 0 ||
           ((*rest == '.' || *rest == '-') && isdigit((unsigned char)rest[1]));
}

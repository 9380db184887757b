#include "symbols/modules.h"

#include <inttypes.h>
#include <sys/stat.h>

#include "base/io.h"

/* A file or an image, shared by all the modules that map it. */
struct source {
    char *path, *file;
    struct stat status; /* a file may be replaced, and loaded again, while a program runs */
    struct bytes image;
    bool opened;
    struct object *object;
};

struct modules {
    const struct store *store;
    ARRAY(struct source *) sources;
    ARRAY(struct module) loaded;
};

struct modules *modules_new(const struct store *store)
{
    struct modules *modules = alloc_zeroed(sizeof *modules);
    static const struct store plain;
    modules->store = store ? store : &plain;
    return modules;
}

void modules_free(struct modules *modules)
{
    array_each(source, &modules->sources) {
        if (!modules->store->is_recorded)
            object_close((*source)->object);
        free((*source)->path);
        free((*source)->file);
        free((void *)(*source)->image.data);
        free(*source);
    }
    free(modules->sources.items);
    free(modules->loaded.items);
    free(modules);
}

static bool is_same_source(const struct source *a, const struct source *b)
{
    return strcmp(a->path, b->path) == 0 && strcmp(a->file, b->file) == 0 &&
           a->status.st_ino == b->status.st_ino && a->status.st_size == b->status.st_size &&
           a->status.st_mtim.tv_sec == b->status.st_mtim.tv_sec &&
           a->status.st_mtim.tv_nsec == b->status.st_mtim.tv_nsec &&
           a->image.size == b->image.size &&
           (!a->image.size || memcmp(a->image.data, b->image.data, a->image.size) == 0);
}

static struct source *source_for(struct modules *modules, const char *path, const char *file,
                                 struct bytes image)
{
    struct source wanted = {.path = (char *)path, .file = (char *)file, .image = image};
    if (!modules->store->is_recorded &&
        (stat(file, &wanted.status) != 0 || !S_ISREG(wanted.status.st_mode)))
        wanted.file = "";
    array_each(source, &modules->sources)
        if (is_same_source(*source, &wanted))
            return *source;

    struct source *source = alloc_copy(&wanted, sizeof wanted);
    source->path = alloc_string(wanted.path);
    source->file = alloc_string(wanted.file);
    source->image.data = image.size ? alloc_copy(image.data, image.size) : NULL;
    array_add(&modules->sources, source);
    return source;
}

static struct object *open_source(struct modules *modules, struct source *source)
{
    if (source->opened)
        return source->object;
    if (modules->store->is_recorded) {
        array_each(stored, &modules->store->objects)
            if (strcmp(stored->file, source->file) == 0)
                source->object = stored->object;
    } else if (source->image.size) {
        source->object = object_open_image(source->path, source->image);
    } else if (*source->file) {
        source->object = object_open(source->file, &modules->store->search);
    }
    source->opened = true;
    return source->object;
}

void modules_follow(struct modules *modules, const struct event *event)
{
    if (event->type != EVENT_MAP && event->type != EVENT_EXIT)
        return;
    for (size_t i = modules->loaded.count; i-- > 0;) {
        const struct module *module = &modules->loaded.items[i];
        if (module->pid == event->pid &&
            (event->type == EVENT_EXIT || module->start == event->map.start))
            array_remove(&modules->loaded, i);
    }
    if (event->type != EVENT_MAP || !event->map.loaded)
        return;
    const struct event_map *map = &event->map;
    struct source *source = source_for(modules, map->path, map->file, map->image);
    array_add(&modules->loaded, (struct module){event->pid, map->role, map->start, map->end,
                                                source->path, io_base_name(source->path), source});
}

bool modules_have_any(const struct modules *modules)
{
    return modules->loaded.count;
}

const struct module *modules_find(struct modules *modules, int32_t pid, uint64_t address)
{
    array_each(module, &modules->loaded)
        if (module->pid == pid && address >= module->start && address < module->end)
            return module;
    return NULL;
}

void modules_list(struct modules *modules, int32_t pid, struct module_list *list)
{
    for (int pass = 0; pass < 2; pass++)
        array_each(module, &modules->loaded)
            if (module->pid == pid && (module->role != MODULE_PROGRAM) == pass)
                array_add(list, module);
}

const struct module *modules_loaded_by(struct modules *modules, const struct event *event)
{
    bool is_load = event->type == EVENT_MAP && event->map.loaded;
    return is_load ? modules_find(modules, event->pid, event->map.start) : NULL;
}

void modules_each_load(struct modules *modules,
                       void (*visit)(void *context, const struct event *load), void *context)
{
    array_each(module, &modules->loaded)
        visit(context, &(struct event){EVENT_MAP, .pid = module->pid,
                                       .map = {true,
                                               (uint8_t)module->role,
                                               module->start,
                                               module->end,
                                               module->path,
                                               module->source->file,
                                               {0}}});
}

struct object *modules_open(struct modules *modules, const char *file)
{
    return open_source(modules, source_for(modules, file, file, (struct bytes){0}));
}

struct object *modules_object(struct modules *modules, const struct module *module)
{
    return open_source(modules, module->source);
}

uint64_t module_bias(const struct module *module, const struct object *object)
{
    return module->start - object_base(object);
}

static struct symbol *locate(struct modules *modules, int32_t pid, uint64_t address,
                             struct place *place)
{
    *place = (struct place){0};
    const struct module *module = modules_find(modules, pid, address);
    if (!module)
        return NULL;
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
    array_each(module, &modules->loaded) {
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

#include "traps/window.h"

#include "base/io.h"
#include "traps/suggest.h"

enum { FROM, TO, EDGES };

/* A point's purpose is an edge, plus one of these. */
enum {
    AT_EDGE = 0,
    AT_RESOLVER = EDGES,   /* of an indirect function */
    AT_RETURN = 2 * EDGES, /* from that resolver, with the function's address in register 2 */
    AT_LOADER = 3 * EDGES, /* which only makes the engine report the modules */
};

struct edge {
    const struct location *location; /* NULL if not given */
    char *home;                      /* the start-up file that has it, if one does */
    bool in_program, is_indirect;
    bool was_found;
    bool is_invalid;
    struct error why;
};

struct window {
    struct director director;
    const struct window_options *options;
    struct sink *next;
    struct modules *modules;
    struct strings files; /* all that have been seen */
    struct edge edges[EDGES];
    bool has_opened;
    uint64_t count;
};

static void add_point(struct window *window, int32_t pid, uint64_t address, int purpose)
{
    array_each(point, &window->director.points)
        if (point->pid == pid && point->address == address && point->purpose == purpose)
            return;
    array_add(&window->director.points, (struct point){pid, address, purpose});
    window->director.points_version++;
}

static void remove_points(struct window *window, int32_t pid, uint64_t start, uint64_t end)
{
    for (size_t i = window->director.points.count; i-- > 0;) {
        const struct point *point = &window->director.points.items[i];
        if (point->pid == pid && point->address >= start && point->address < end)
            array_remove(&window->director.points, i);
    }
    window->director.points_version++;
}

static void place_address(struct window *window, int number, const struct module *module,
                          struct object *object)
{
    struct edge *edge = &window->edges[number];
    uint64_t address = edge->location->number;
    if (object && address >= module->start && address < module->end) {
        edge->in_program = module->role == MODULE_PROGRAM;
        edge->is_invalid = !location_check_boundary(
            edge->location, object, address - module_bias(module, object), &edge->why);
        edge->was_found = !edge->is_invalid;
    }
    if (edge->is_invalid)
        remove_points(window, module->pid, address, address + 1);
    else
        add_point(window, module->pid, address, number);
}

static void place_edge(struct window *window, int number, const struct module *module,
                       const char *file)
{
    struct edge *edge = &window->edges[number];
    if (edge->home && !location_is_file(edge->home, file))
        return;
    struct object *object = modules_object(window->modules, module);
    if (edge->location->kind == LOCATION_ADDRESS) {
        place_address(window, number, module, object);
        return;
    }
    struct numbers found = {0};
    enum location_result result =
        object ? location_resolve(edge->location, edge->home ? edge->home : module->path, object,
                                  &found, &edge->why)
               : LOCATION_ABSENT;
    edge->is_invalid |= result == LOCATION_INVALID;
    edge->was_found |= found.count > 0;
    array_each(address, &found)
        add_point(window, module->pid, *address + module_bias(module, object),
                  number + (result == LOCATION_INDIRECT ? AT_RESOLVER : AT_EDGE));
    free(found.items);
}

/* The loader calls _dl_debug_state around each change to its list of libraries. */
static void watch_loader(struct window *window, const struct module *module)
{
    struct object *object =
        module->role == MODULE_LIBRARY ? NULL : modules_object(window->modules, module);
    size_t cursor = 0;
    const struct symbol *hook =
        object ? object_find_symbol(object, "_dl_debug_state", &cursor) : NULL;
    if (hook)
        add_point(window, module->pid, hook->address + module_bias(module, object), AT_LOADER);
}

static void remember_file(struct window *window, const char *file)
{
    for (size_t i = 0; i < window->files.count; i++)
        if (strcmp(io_base_name(window->files.items[i]), io_base_name(file)) == 0)
            return;
    if (*file)
        strings_add(&window->files, file);
}

static void module_loaded(struct window *window, const struct event *event)
{
    const struct module *module = modules_find(window->modules, event->pid, event->map.start);
    bool awaits_library = false;
    window->director.wants_mappings = false;
    remember_file(window, event->map.file);
    for (int number = window->has_opened ? TO : FROM; module && number < EDGES; number++) {
        const struct edge *edge = &window->edges[number];
        if (!edge->location)
            continue;
        place_edge(window, number, module, event->map.file);
        awaits_library |= !edge->in_program;
        /* At start-up the loader's hook comes only after the libraries' resolvers have run. */
        window->director.wants_mappings |=
            !edge->was_found && (edge->home || edge->location->kind == LOCATION_ADDRESS);
    }
    if (awaits_library && !window->has_opened)
        watch_loader(window, module);
}

static void follow_modules(struct window *window, const struct event *event)
{
    if (!window->edges[FROM].location && !window->edges[TO].location)
        return;
    modules_follow(window->modules, event);
    if (event->type == EVENT_EXIT)
        remove_points(window, event->pid, 0, UINT64_MAX);
    else if (event->map.loaded)
        module_loaded(window, event);
    else
        remove_points(window, event->pid, event->map.start, event->map.end);
}

/* Returns the number of the first. */
static uint64_t count(struct window *window, uint64_t instructions)
{
    window->count += instructions;
    window->director.wanted -= instructions;
    if (!window->director.wanted)
        window->director.pace = PACE_RELEASE;
    return window->options->skipped + window->count - instructions + 1;
}

static bool put(struct sink *sink, const struct event *event)
{
    struct window *window = (struct window *)sink;
    if (event->type == EVENT_MAP || event->type == EVENT_EXIT)
        follow_modules(window, event);
    if (window->director.pace == PACE_RELEASE)
        return true;
    if (event->type != EVENT_INSN && event->type != EVENT_BURST)
        return window->next->put(window->next, event);

    struct event numbered = *event;
    if (event->type == EVENT_INSN) {
        numbered.insn.seq = count(window, 1);
    } else {
        if (event->burst.count > window->director.wanted) {
            numbered.burst.count = window->director.wanted;
            numbered.burst.has_check = false;
        }
        numbered.burst.seq = count(window, numbered.burst.count);
    }
    return window->next->put(window->next, &numbered);
}

static bool flush(struct sink *sink)
{
    struct window *window = (struct window *)sink;
    return window->next->flush(window->next);
}

static bool selects(struct director *director, int32_t tid, uint32_t ordinal)
{
    const struct window_options *options = ((struct window *)director)->options;
    return (!options->tids.count && !options->ordinals.count) ||
           numbers_has(&options->tids, (uint64_t)tid) || numbers_has(&options->ordinals, ordinal);
}

static void reached(struct director *director, int32_t pid, const struct s390_regs *regs,
                    bool is_selected)
{
    struct window *window = (struct window *)director;
    for (size_t i = director->points.count; i-- > 0;) {
        struct point point = director->points.items[i];
        int number = point.purpose % EDGES;
        if (point.pid != pid || point.address != regs->pc)
            continue;
        if (point.purpose - number == AT_RESOLVER) {
            add_point(window, pid, s390_wrap(regs, regs->gr[14]), number + AT_RETURN);
        } else if (point.purpose - number == AT_RETURN) {
            array_remove(&director->points, i);
            director->points_version++;
            add_point(window, pid, s390_wrap(regs, regs->gr[2]), number);
        } else if (is_selected && point.purpose == FROM && director->pace == PACE_FREE) {
            director->pace = PACE_TRACE;
            window->has_opened = true;
        } else if (is_selected && point.purpose == TO &&
                   (window->count || !window->edges[FROM].location)) {
            director->pace = PACE_RELEASE;
        }
    }
}

struct window *window_new(const struct window_options *options, struct sink *next)
{
    struct window *window = alloc_zeroed(sizeof *window);
    window->director =
        (struct director){.sink = {put, flush}, .selects = selects, .reached = reached};
    window->director.wanted = options->most;
    window->options = options;
    window->next = next;
    window->modules = modules_new(options->store);
    window->edges[FROM].location = options->from.text ? &options->from : NULL;
    window->edges[TO].location = options->to.text ? &options->to : NULL;
    window->has_opened = !options->from.text;
    window->director.pace = window->has_opened ? PACE_TRACE : PACE_FREE;
    if (!options->most)
        window->director.pace = PACE_RELEASE;
    return window;
}

void window_free(struct window *window)
{
    for (int number = 0; number < EDGES; number++)
        free(window->edges[number].home);
    strings_free(&window->files);
    modules_free(window->modules);
    free(window->director.points.items);
    free(window);
}

struct director *window_director(struct window *window)
{
    return &window->director;
}

static bool can_load_more(struct window *window, const struct strings *files)
{
    static const char *const loaders[] = {"dlopen",  "dlmopen", "execve", "execv",  "execvp",
                                          "execvpe", "execl",   "execlp", "execle", "fexecve"};
    for (size_t i = 0; i < files->count; i++) {
        struct object *object = modules_open(window->modules, files->items[i]);
        for (size_t j = 0; object && j < COUNT(loaders); j++)
            if (object_imports(object, loaders[j]))
                return true;
    }
    return false;
}

static bool find_home(struct window *window, struct edge *edge, const struct strings *files,
                      struct error *error)
{
    for (size_t i = 0; i < files->count && !edge->home; i++) {
        struct object *object = modules_open(window->modules, files->items[i]);
        struct numbers found = {0};
        enum location_result result =
            object ? location_resolve(edge->location, files->items[i], object, &found, error)
                   : LOCATION_ABSENT;
        free(found.items);
        if (result == LOCATION_INVALID)
            return false;
        if (result != LOCATION_ABSENT) {
            edge->home = alloc_string(files->items[i]);
            edge->in_program = i == 0;
            edge->is_indirect = result == LOCATION_INDIRECT;
        }
    }
    return true;
}

bool window_prepare(struct window *window, const struct strings *files, bool follows_children,
                    bool is_running, struct error *error)
{
    for (int number = 0; number < EDGES; number++) {
        struct edge *edge = &window->edges[number];
        if (!edge->location || edge->location->kind == LOCATION_ADDRESS)
            continue;
        if (!find_home(window, edge, files, error))
            return false;
        if (edge->is_indirect && is_running)
            return fail(error,
                        "%s: the process chose one of several versions of %s when it started; name "
                        "that version, or a caller",
                        edge->location->text, edge->location->name);
        if (!edge->home && (location_has_module(edge->location, files) ||
                            !(follows_children || can_load_more(window, files))))
            return suggest_missing(edge->location, window->modules, files, error);
    }
    return true;
}

bool window_finish(struct window *window, struct buffer *remark, struct error *error)
{
    for (int number = 0; number < EDGES; number++) {
        const struct edge *edge = &window->edges[number];
        if (!edge->location || edge->was_found || edge->home)
            continue;
        if (edge->is_invalid) {
            *error = edge->why;
            return false;
        }
        /* --max may have ended the trace before the library of --to was loaded. */
        if (edge->location->kind != LOCATION_ADDRESS &&
            (number == FROM || window->director.pace != PACE_RELEASE))
            return suggest_missing(edge->location, window->modules, &window->files, error);
    }
    if (!window->has_opened)
        buffer_printf(remark, "%s was never reached, so nothing was traced",
                      window->options->from.text);
    else if (!window->count && (window->options->tids.count || window->options->ordinals.count))
        buffer_puts(remark, "no selected thread executed an instruction");
    return true;
}

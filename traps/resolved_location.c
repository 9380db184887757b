#include "traps/resolved_location.h"

#include "base/io.h"
#include "traps/suggest.h"

void resolved_free(struct resolved_location *resolved)
{
    free(resolved->home);
    free(resolved->points.items);
}

static void add_point(struct resolved_location *resolved, struct resolved_point added)
{
    array_each(point, &resolved->points)
        if (point->pid == added.pid && point->address == added.address &&
            point->purpose == added.purpose)
            return;
    array_add(&resolved->points, added);
}

static void remove_points(struct resolved_location *resolved, const struct event *event)
{
    for (size_t i = resolved->points.count; i-- > 0;)
        if (event_takes_away(event, resolved->points.items[i].pid,
                             resolved->points.items[i].address))
            array_remove(&resolved->points, i);
}

/* A recording has no code to compare. */
static bool check_opcode(const struct resolved_location *resolved, struct object *object,
                         uint64_t address, struct error *error)
{
    struct bytes code = object_code(object, address);
    size_t size = resolved->opcode.size;
    if (!size || code.size < size || memcmp(code.data, resolved->opcode.data, size) == 0)
        return true;
    struct buffer found = {0};
    buffer_hex_bytes(&found, code.data, size, true);
    error_set(error, STATUS_FAILED,
              "%s: the code there begins with %s, not with the opcode given; is it another build?",
              resolved->location->text, buffer_string(&found));
    buffer_free(&found);
    return false;
}

static enum location_result resolve(const struct resolved_location *resolved, const char *path,
                                    struct object *object, struct numbers *found,
                                    struct error *error)
{
    enum location_result result =
        object ? location_resolve(resolved->location, path, object, found, error) : LOCATION_ABSENT;
    for (size_t i = 0; result == LOCATION_FOUND && i < found->count; i++)
        if (!check_opcode(resolved, object, found->items[i], error))
            result = LOCATION_INVALID;
    if (result == LOCATION_INVALID)
        found->count = 0;
    return result;
}

bool resolved_prepare(struct resolved_location *resolved, const struct scope *scope,
                      struct error *error)
{
    const struct strings *files = scope->files;
    if (!resolved->location || resolved->location->kind == LOCATION_ADDRESS)
        return !resolved->location || suggest_relative(resolved->location, scope, error);
    /* A breakpoint would be in the way of a program that writes its code again. */
    if (location_is_generated(resolved->location))
        return scope->modules->store->is_recorded ||
               fail(error,
                    "%s: only a recording can stop at the name of generated code; record "
                    "the program, or use --range",
                    resolved->location->text);
    for (size_t i = 0; i < files->count; i++) {
        struct numbers found = {0};
        enum location_result result =
            resolve(resolved, files->items[i], modules_open(scope->modules, files->items[i]),
                    &found, error);
        free(found.items);
        if (result == LOCATION_INDIRECT && scope->is_running)
            return fail(error,
                        "%s: the process chose one of several versions of %s when it started; name "
                        "that version, or a caller",
                        resolved->location->text, resolved->location->name);
        if (result == LOCATION_ABSENT)
            continue;
        resolved->home = alloc_string(files->items[i]);
        resolved->in_program = i == 0;
        return result != LOCATION_INVALID;
    }
    return (scope->can_load_more && !location_has_module(resolved->location, files)) ||
           suggest_missing(resolved->location, scope->modules, files, error);
}

static void place_address(struct resolved_location *resolved, const struct module *module,
                          struct object *object)
{
    uint64_t address = resolved->location->number;
    if (object && address >= module->start && address < module->end) {
        uint64_t linked = address - module_bias(module, object);
        resolved->in_program = module->role == MODULE_PROGRAM;
        resolved->is_invalid =
            !location_check_boundary(resolved->location, object, linked, &resolved->why) ||
            !check_opcode(resolved, object, linked, &resolved->why);
        resolved->was_found = !resolved->is_invalid;
    }
    if (resolved->is_invalid)
        remove_points(resolved, &(struct event){EVENT_MAP, module->pid,
                                                .map = {.start = address, .end = address + 1}});
    else
        add_point(resolved, (struct resolved_point){module->pid, address, RESOLVED_ITSELF});
}

static void place(struct resolved_location *resolved, const struct module *module,
                  struct object *object)
{
    struct numbers found = {0};
    enum location_result result = resolve(resolved, resolved->home ? resolved->home : module->path,
                                          object, &found, &resolved->why);
    resolved->is_invalid |= result == LOCATION_INVALID;
    resolved->was_found |= found.count > 0;
    array_each(address, &found)
        add_point(resolved, (struct resolved_point){
                                module->pid, *address + module_bias(module, object),
                                result == LOCATION_INDIRECT ? RESOLVED_RESOLVER : RESOLVED_ITSELF});
    /* A child has its parent's choice, and does not run the resolver again. */
    if (result == LOCATION_INDIRECT && resolved->choice &&
        resolved->resolver == found.items[0] + module_bias(module, object))
        add_point(resolved,
                  (struct resolved_point){module->pid, resolved->choice, RESOLVED_ITSELF});
    free(found.items);
}

void resolved_follow(struct resolved_location *resolved, struct modules *modules,
                     const struct event *event)
{
    if (!resolved->location)
        return;
    if (event->type == EVENT_EXIT || !event->map.loaded) {
        remove_points(resolved, event);
        return;
    }
    const struct module *module = modules_loaded_by(modules, event);
    if (module && location_names_generated(resolved->location, module->path)) {
        add_point(resolved, (struct resolved_point){module->pid, module->start, RESOLVED_ITSELF});
        resolved->was_found = true;
    } else if (module && (!resolved->home || io_is_same_path(resolved->home, event->map.file)))
        (resolved->location->kind == LOCATION_ADDRESS ? place_address : place)(
            resolved, module, modules_object(modules, module));
}

bool resolved_wants_mappings(const struct resolved_location *resolved)
{
    return resolved->location && !resolved->was_found &&
           (resolved->home || resolved->location->kind == LOCATION_ADDRESS);
}

bool resolved_reached(struct resolved_location *resolved, int32_t pid, const struct s390_regs *regs,
                      bool *has_moved)
{
    bool is_there = false;
    for (size_t i = resolved->points.count; i-- > 0;) {
        struct resolved_point point = resolved->points.items[i];
        if (point.pid != pid || point.address != regs->pc)
            continue;
        is_there |= point.purpose == RESOLVED_ITSELF;
        *has_moved |= point.purpose != RESOLVED_ITSELF;
        if (point.purpose == RESOLVED_RESOLVER) {
            resolved->choice = resolved->resolver == point.address ? resolved->choice : 0;
            resolved->resolver = point.address;
            add_point(resolved,
                      (struct resolved_point){pid, s390_wrap(regs, regs->gr[14]), RESOLVED_RETURN});
        } else if (point.purpose == RESOLVED_RETURN) {
            array_remove(&resolved->points, i);
            resolved->choice = s390_wrap(regs, regs->gr[2]);
            add_point(resolved, (struct resolved_point){pid, resolved->choice, RESOLVED_ITSELF});
        }
    }
    return is_there;
}

bool resolved_finish(const struct resolved_location *resolved, const struct scope *scope,
                     struct error *error)
{
    if (!resolved->location || resolved->was_found || resolved->home)
        return true;
    if (resolved->is_invalid) {
        *error = resolved->why;
        return false;
    }
    return resolved->location->kind == LOCATION_ADDRESS || scope->can_load_more ||
           suggest_missing(resolved->location, scope->modules, scope->files, error);
}

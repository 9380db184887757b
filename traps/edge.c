#include "traps/edge.h"

#include "traps/suggest.h"

void edge_free(struct edge *edge)
{
    free(edge->home);
    free(edge->points.items);
}

static void add_point(struct edge *edge, struct edge_point added)
{
    array_each(point, &edge->points)
        if (point->pid == added.pid && point->address == added.address &&
            point->purpose == added.purpose)
            return;
    array_add(&edge->points, added);
}

static void remove_points(struct edge *edge, const struct event *event)
{
    for (size_t i = edge->points.count; i-- > 0;)
        if (event_takes_away(event, edge->points.items[i].pid, edge->points.items[i].address))
            array_remove(&edge->points, i);
}

/* A recording has no code to compare. */
static bool check_opcode(const struct edge *edge, struct object *object, uint64_t address,
                         struct error *error)
{
    struct bytes code = object_code(object, address);
    size_t size = edge->opcode.size;
    if (!size || code.size < size || memcmp(code.data, edge->opcode.data, size) == 0)
        return true;
    struct buffer found = {0};
    buffer_hex_bytes(&found, code.data, size, true);
    error_set(error, STATUS_FAILED,
              "%s: the code there begins with %s, not with the opcode given; is it another build?",
              edge->location->text, buffer_string(&found));
    buffer_free(&found);
    return false;
}

static enum location_result resolve(const struct edge *edge, const char *path,
                                    struct object *object, struct numbers *found,
                                    struct error *error)
{
    enum location_result result =
        object ? location_resolve(edge->location, path, object, found, error) : LOCATION_ABSENT;
    for (size_t i = 0; result == LOCATION_FOUND && i < found->count; i++)
        if (!check_opcode(edge, object, found->items[i], error))
            result = LOCATION_INVALID;
    if (result == LOCATION_INVALID)
        found->count = 0;
    return result;
}

bool edge_prepare(struct edge *edge, const struct scope *scope, struct error *error)
{
    const struct strings *files = scope->files;
    if (!edge->location || edge->location->kind == LOCATION_ADDRESS)
        return !edge->location || suggest_relative(edge->location, scope, error);
    for (size_t i = 0; i < files->count; i++) {
        struct numbers found = {0};
        enum location_result result = resolve(
            edge, files->items[i], modules_open(scope->modules, files->items[i]), &found, error);
        free(found.items);
        if (result == LOCATION_INDIRECT && scope->is_running)
            return fail(error,
                        "%s: the process chose one of several versions of %s when it started; name "
                        "that version, or a caller",
                        edge->location->text, edge->location->name);
        if (result == LOCATION_ABSENT)
            continue;
        edge->home = alloc_string(files->items[i]);
        edge->in_program = i == 0;
        return result != LOCATION_INVALID;
    }
    return (scope->can_load_more && !location_has_module(edge->location, files)) ||
           suggest_missing(edge->location, scope->modules, files, error);
}

static void place_address(struct edge *edge, const struct module *module, struct object *object)
{
    uint64_t address = edge->location->number;
    if (object && address >= module->start && address < module->end) {
        uint64_t linked = address - module_bias(module, object);
        edge->in_program = module->role == MODULE_PROGRAM;
        edge->is_invalid = !location_check_boundary(edge->location, object, linked, &edge->why) ||
                           !check_opcode(edge, object, linked, &edge->why);
        edge->was_found = !edge->is_invalid;
    }
    if (edge->is_invalid)
        remove_points(edge, &(struct event){EVENT_MAP, module->pid,
                                            .map = {.start = address, .end = address + 1}});
    else
        add_point(edge, (struct edge_point){module->pid, address, EDGE_ITSELF});
}

static void place(struct edge *edge, const struct module *module, struct object *object)
{
    struct numbers found = {0};
    enum location_result result =
        resolve(edge, edge->home ? edge->home : module->path, object, &found, &edge->why);
    edge->is_invalid |= result == LOCATION_INVALID;
    edge->was_found |= found.count > 0;
    array_each(address, &found)
        add_point(edge,
                  (struct edge_point){module->pid, *address + module_bias(module, object),
                                      result == LOCATION_INDIRECT ? EDGE_RESOLVER : EDGE_ITSELF});
    /* A child has its parent's choice, and does not run the resolver again. */
    if (result == LOCATION_INDIRECT && edge->choice &&
        edge->resolver == found.items[0] + module_bias(module, object))
        add_point(edge, (struct edge_point){module->pid, edge->choice, EDGE_ITSELF});
    free(found.items);
}

void edge_follow(struct edge *edge, struct modules *modules, const struct event *event)
{
    if (!edge->location)
        return;
    if (event->type == EVENT_EXIT || !event->map.loaded) {
        remove_points(edge, event);
        return;
    }
    const struct module *module = modules_loaded_by(modules, event);
    if (module && (!edge->home || location_is_file(edge->home, event->map.file)))
        (edge->location->kind == LOCATION_ADDRESS ? place_address : place)(
            edge, module, modules_object(modules, module));
}

bool edge_wants_mappings(const struct edge *edge)
{
    return edge->location && !edge->was_found &&
           (edge->home || edge->location->kind == LOCATION_ADDRESS);
}

bool edge_reached(struct edge *edge, int32_t pid, const struct s390_regs *regs, bool *has_moved)
{
    bool is_there = false;
    for (size_t i = edge->points.count; i-- > 0;) {
        struct edge_point point = edge->points.items[i];
        if (point.pid != pid || point.address != regs->pc)
            continue;
        is_there |= point.purpose == EDGE_ITSELF;
        *has_moved |= point.purpose != EDGE_ITSELF;
        if (point.purpose == EDGE_RESOLVER) {
            edge->choice = edge->resolver == point.address ? edge->choice : 0;
            edge->resolver = point.address;
            add_point(edge, (struct edge_point){pid, s390_wrap(regs, regs->gr[14]), EDGE_RETURN});
        } else if (point.purpose == EDGE_RETURN) {
            array_remove(&edge->points, i);
            edge->choice = s390_wrap(regs, regs->gr[2]);
            add_point(edge, (struct edge_point){pid, edge->choice, EDGE_ITSELF});
        }
    }
    return is_there;
}

bool edge_finish(const struct edge *edge, const struct scope *scope, struct error *error)
{
    if (!edge->location || edge->was_found || edge->home)
        return true;
    if (edge->is_invalid) {
        *error = edge->why;
        return false;
    }
    return edge->location->kind == LOCATION_ADDRESS || scope->can_load_more ||
           suggest_missing(edge->location, scope->modules, scope->files, error);
}

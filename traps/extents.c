#include "traps/extents.h"

#include "base/io.h"
#include "traps/suggest.h"

void extents_init(struct extents *extents, const struct ranges *ranges)
{
    *extents = (struct extents){
        .ranges = ranges, .searches = alloc_zeroed(ranges->count * sizeof(struct range_search))};
    for (size_t i = 0; i < ranges->count; i++) {
        struct interval at;
        if ((extents->searches[i].was_found = range_is_absolute(&ranges->items[i], &at)))
            array_add(&extents->list, (struct extent){0, at, i, false, 0});
    }
}

void extents_free(struct extents *extents)
{
    for (size_t i = 0; i < extents->ranges->count; i++)
        free(extents->searches[i].home);
    free(extents->searches);
    free(extents->list.items);
}

static bool is_relative(const struct range *range)
{
    return range->readings.items[0].first.kind != LOCATION_ADDRESS;
}

static bool find_home(const struct range *range, struct range_search *search,
                      const struct scope *scope, struct error *error)
{
    for (size_t n = 0; n < range->readings.count && !search->home; n++) {
        for (size_t i = 0; i < scope->files->count && !search->home; i++) {
            struct object *object = modules_open(scope->modules, scope->files->items[i]);
            struct numbers found = {0};
            enum location_result result =
                object ? range_resolve(range, &range->readings.items[n], scope->files->items[i],
                                       object, &found, error)
                       : LOCATION_ABSENT;
            free(found.items);
            if (result == LOCATION_INVALID)
                return false;
            if (result == LOCATION_FOUND)
                *search = (struct range_search){alloc_string(scope->files->items[i]), n, false};
        }
    }
    return true;
}

static bool is_bare(const struct location *location)
{
    return location->text && location->kind == LOCATION_NAME && !location->has_offset;
}

/* Names the end that is missing, in the last reading: the one that splits the text, if any does. */
static bool explain(const struct range *range, const struct scope *scope, struct error *error)
{
    struct reading reading = range->readings.items[range->readings.count - 1];
    struct range first = {.text = range->text,
                          .readings = {&(struct reading){.first = reading.first}, 1, 1}};
    struct range last = {.text = range->text,
                         .readings = {&(struct reading){.first = reading.last}, 1, 1}};
    struct range_search ends[2] = {0};
    find_home(&first, &ends[0], scope, error);
    if (reading.last.text)
        find_home(&last, &ends[1], scope, error);
    if (ends[0].home && ends[1].home)
        error_set(error, STATUS_FAILED, "%s: its ends are in two modules; give a range for each",
                  range->text);
    else if (!ends[0].home && !ends[1].home && is_bare(&reading.first) && is_bare(&reading.last))
        suggest_missing(&range->readings.items[0].first, scope->modules, scope->files, error);
    else
        suggest_missing(ends[0].home && reading.last.text ? &reading.last : &reading.first,
                        scope->modules, scope->files, error);
    free(ends[0].home);
    free(ends[1].home);
    return false;
}

bool extents_prepare(struct extents *extents, const struct scope *scope, struct error *error)
{
    for (size_t i = 0; i < extents->ranges->count; i++) {
        const struct range *range = &extents->ranges->items[i];
        if (!is_relative(range) && !suggest_relative(&range->readings.items[0].first, scope, error))
            return false;
        if (extents->searches[i].was_found)
            continue;
        if (!find_home(range, &extents->searches[i], scope, error))
            return false;
        if (!extents->searches[i].home && !scope->can_load_more &&
            strcmp(range->name, "[vdso]") != 0 && !generated_is_meant(range->name))
            return explain(range, scope, error);
    }
    return true;
}

static void place(struct extents *extents, size_t number, const struct module *module,
                  struct object *object)
{
    const struct range *range = &extents->ranges->items[number];
    struct range_search *search = &extents->searches[number];
    struct numbers found = {0};
    uint64_t bias = module_bias(module, object);
    for (size_t n = search->reading; n < range->readings.count && !found.count; n++) {
        if (range_resolve(range, &range->readings.items[n],
                          search->home ? search->home : module->path, object, &found,
                          &extents->why) == LOCATION_INVALID) {
            extents->is_invalid = true;
            found.count = 0;
        }
    }
    for (size_t i = 0; i < found.count; i += 2) {
        uint64_t last =
            found.items[i + 1] == UINT64_MAX ? module->end - 1 : found.items[i + 1] + bias;
        array_add(&extents->list, (struct extent){module->pid,
                                                  {found.items[i] + bias, last},
                                                  number,
                                                  object_is_function(object, found.items[i]),
                                                  module->start});
        search->was_found = true;
    }
    free(found.items);
}

static void place_generated(struct extents *extents, size_t number, const struct module *module)
{
    if (!location_names_generated(&extents->ranges->items[number].readings.items[0].first,
                                  module->path))
        return;
    array_add(&extents->list,
              (struct extent){
                  module->pid, {module->start, module->end - 1}, number, true, module->start});
    extents->searches[number].was_found = true;
}

static bool goes_with(const struct extent *extent, const struct event *event)
{
    return extent->pid == event->pid &&
           (event->type == EVENT_EXIT || extent->owner == event->map.start);
}

bool extents_follow(struct extents *extents, struct modules *modules, const struct event *event)
{
    size_t count = extents->list.count;
    for (size_t i = extents->list.count; i-- > 0;)
        if (goes_with(&extents->list.items[i], event))
            array_remove(&extents->list, i);
    size_t kept = extents->list.count;
    const struct module *module = modules_loaded_by(modules, event);
    for (size_t i = 0; module && i < extents->ranges->count; i++) {
        const char *home = extents->searches[i].home;
        if (!is_relative(&extents->ranges->items[i]) ||
            (home && !io_is_same_path(home, event->map.file)))
            continue;
        struct object *object = modules_object(modules, module);
        if (object)
            place(extents, i, module, object);
        else
            place_generated(extents, i, module);
    }
    return kept < count || kept < extents->list.count;
}

bool extents_finish(const struct extents *extents, const struct scope *scope, struct error *error)
{
    for (size_t i = 0; i < extents->ranges->count; i++) {
        if (extents->searches[i].was_found || extents->searches[i].home)
            continue;
        if (!extents->is_invalid && scope->can_load_more)
            continue;
        if (!extents->is_invalid)
            return explain(&extents->ranges->items[i], scope, error);
        *error = extents->why;
        return false;
    }
    return true;
}

#include "traps/range.h"

#include <ctype.h>

#include "base/io.h"
#include "base/number.h"
#include "symbols/data/globals.h"

static void free_reading(struct reading *reading)
{
    location_free(&reading->first);
    location_free(&reading->last);
}

/* Reads the text as split at `at`, or whole if that is NULL. */
static bool parse_reading(const struct range *range, const char *at, struct reading *reading,
                          struct error *error)
{
    SCOPED char *left = alloc_printf("%.*s", at ? (int)(at - range->name) : INT32_MAX, range->name);
    if (!location_parse_any(range->text, left, &reading->first, error))
        return false;
    if (!at)
        return true;
    if (*at == '.')
        return (number_parse(at + 1, &reading->length) && reading->length) ||
               fail(error, "%s: a length is a number above 0, as in 0x1000.8", range->text);
    bool is_bare_line =
        reading->first.kind == LOCATION_LINE && !at[1 + strspn(at + 1, "0123456789")];
    SCOPED char *right =
        is_bare_line ? alloc_printf("%s:%s", reading->first.name, at + 1) : alloc_string(at + 1);
    if (!location_parse_any(range->text, right, &reading->last, error))
        return false;
    if ((reading->first.kind == LOCATION_ADDRESS) != (reading->last.kind == LOCATION_ADDRESS))
        return fail(error, "%s: give both ends as addresses, or neither", range->text);
    bool is_comparable = reading->first.kind == LOCATION_ADDRESS ||
                         (reading->first.kind == reading->last.kind &&
                          strcmp(reading->first.name, reading->last.name) == 0);
    return !is_comparable || reading->first.number <= reading->last.number ||
           fail(error, "%s: the range ends before it starts; swap its ends", range->text);
}

/* Returns true if the text can only be meant to be split there, even if it is then invalid. */
static bool try_reading(struct range *range, const char *at, struct error *error)
{
    struct reading reading = {0};
    bool is_valid = parse_reading(range, at, &reading, error);
    bool is_sure = at && *at == '-' && reading.last.text &&
                   (reading.first.kind != LOCATION_NAME || reading.first.has_offset);
    if (is_valid)
        array_add(&range->readings, reading);
    else
        free_reading(&reading);
    return is_sure;
}

static void drop_readings(struct range *range, size_t count)
{
    for (; count; count--) {
        free_reading(range->readings.items);
        array_remove(&range->readings, 0);
    }
}

/* Where a module will lie is not known yet, but it is in the lower half. */
static bool is_too_long(const struct reading *reading)
{
    uint64_t last = reading->first.number + (reading->length ? reading->length - 1 : 0);
    return last < reading->first.number ||
           (reading->first.kind != LOCATION_ADDRESS && (last | reading->last.number) >> 63);
}

bool range_parse(const char *option, const char *text, struct ranges *ranges, struct error *error)
{
    char *whole = alloc_printf("%s %s", option, text);
    array_add(ranges, (struct range){.text = whole, .name = whole + strlen(option) + 1});
    struct range *range = &ranges->items[ranges->count - 1];
    const char *dot = strrchr(range->name, '.');
    try_reading(range, NULL, error);
    if (dot && isdigit((unsigned char)dot[1]) && !strpbrk(dot, "-+:"))
        try_reading(range, dot, error);
    for (const char *dash = range->name; (dash = strchr(dash, '-')); dash++) {
        size_t others = range->readings.count;
        if (dash[1] != '>' && try_reading(range, dash, error)) {
            drop_readings(range, others);
            break;
        }
    }
    array_each(reading, &range->readings)
        if (is_too_long(reading))
            return fail(error, "%s: the range runs past the end of storage", range->text);
    return range->readings.count;
}

void ranges_free(struct ranges *ranges)
{
    array_each(range, ranges) {
        drop_readings(range, range->readings.count);
        free(range->readings.items);
        free(range->text);
    }
    free(ranges->items);
    *ranges = (struct ranges){0};
}

bool range_is_absolute(const struct range *range, struct interval *interval)
{
    const struct reading *reading = range->readings.items;
    uint64_t first = reading->first.number;
    *interval = (struct interval){first, reading->last.text
                                             ? reading->last.number
                                             : first + (reading->length ? reading->length - 1 : 0)};
    return reading->first.kind == LOCATION_ADDRESS;
}

static void add_pair(struct numbers *found, uint64_t first, uint64_t size)
{
    array_add(found, first);
    array_add(found, first + (size ? size - 1 : 0));
}

static void add_symbols(const struct location *location, struct object *object, bool with_variants,
                        struct numbers *found)
{
    const struct symbol *symbol;
    for (size_t cursor = 0; (symbol = (with_variants ? object_find_variant : object_find_symbol)(
                                 object, location->name, &cursor));)
        add_pair(found, symbol->address + location->number,
                 location->has_offset ? 1 : object_symbol_size(object, symbol));
}

/*
 * Adds what a LOC covers by itself: all of a symbol, line or module, or else one byte. Only a name
 * that stands alone takes in the parts that a compiler has split off.
 */
static void resolve_one(const struct location *location, bool is_alone, const char *path,
                        struct object *object, struct numbers *found)
{
    size_t before = found->count;
    if (location->module && !module_is_named(location->module, path))
        return;
    if (location->kind == LOCATION_LINE) {
        object_find_lines(object, location->name, (int)location->number, (int)location->number,
                          found);
        return;
    }
    if (!is_alone || location->has_offset)
        add_symbols(location, object, false, found);
    if (found->count == before)
        add_symbols(location, object, true, found);
    uint64_t address;
    uint64_t size;
    if (found->count == before && globals_find_part(object, location->name, &address, &size))
        add_pair(found, address + location->number, location->has_offset ? 1 : size);
    if (found->count > before || location->module || !module_is_named(location->name, path))
        return;
    add_pair(found, object_base(object) + location->number, 1);
    if (!location->has_offset)
        found->items[found->count - 1] = UINT64_MAX;
}

enum location_result range_resolve(const struct range *range, const struct reading *reading,
                                   const char *path, struct object *object, struct numbers *found,
                                   struct error *error)
{
    const struct location *first = &reading->first;
    const struct location *last = &reading->last;
    if (last->text && first->kind == LOCATION_LINE && last->kind == LOCATION_LINE &&
        strcmp(first->name, last->name) == 0) {
        if (!first->module || module_is_named(first->module, path))
            object_find_lines(object, first->name, (int)first->number, (int)last->number, found);
        return found->count ? LOCATION_FOUND : LOCATION_ABSENT;
    }
    resolve_one(first, !last->text && !reading->length, path, object, found);
    if (!found->count)
        return LOCATION_ABSENT;
    for (size_t i = 0; reading->length && i < found->count; i += 2)
        found->items[i + 1] = found->items[i] + reading->length - 1;
    if (!last->text)
        return LOCATION_FOUND;

    found->count = 2;
    resolve_one(last, false, path, object, found);
    bool has_end = found->count > 2;
    found->items[1] = has_end ? found->items[found->count - 1] : 0;
    found->count = has_end ? 2 : 0;
    if (!has_end || found->items[0] <= found->items[1])
        return has_end ? LOCATION_FOUND : LOCATION_ABSENT;
    error_set(error, STATUS_FAILED, "%s: the range ends before it starts, in %s; swap its ends",
              range->text, io_base_name(path));
    return LOCATION_INVALID;
}

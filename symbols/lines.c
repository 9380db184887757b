/* An object's source lines. */
#include <limits.h>

#include "symbols/object_private.h"

static int by_start(const void *left, const void *right)
{
    const struct unit_range *a = left;
    const struct unit_range *b = right;
    return (a->start > b->start) - (a->start < b->start);
}

static Dwarf_Die *next_unit(struct object *object, Dwarf_Die *unit)
{
    Dwarf_Addr bias;
    return dwfl_module_nextcu(object->module, unit, &bias);
}

/* libdw's own search needs .debug_aranges, which clang does not write. */
static void index_units(struct object *object)
{
    object->has_units = true;
    for (Dwarf_Die *unit = NULL; (unit = next_unit(object, unit));) {
        Dwarf_Addr base;
        struct unit_range range = {.unit = *unit};
        for (ptrdiff_t at = 0; (at = dwarf_ranges(unit, at, &base, &range.start, &range.end)) > 0;)
            if (range.start > object->base) /* the linker puts discarded code at 0 */
                array_add(&object->units, range);
    }
    if (object->units.count)
        qsort(object->units.items, object->units.count, sizeof(struct unit_range), by_start);
}

static int covers(const void *key, const void *item)
{
    uint64_t address = *(const uint64_t *)key;
    const struct unit_range *range = item;
    return (address >= range->end) - (address < range->start);
}

bool object_line_at(struct object *object, uint64_t address, const char **file, int *line)
{
    if (!object->has_units)
        index_units(object);
    if (!object->units.count)
        return false;
    struct unit_range *range =
        bsearch(&address, object->units.items, object->units.count, sizeof *range, covers);
    Dwarf_Line *row = range ? dwarf_getsrc_die(&range->unit, address) : NULL;
    return row && dwarf_lineno(row, line) == 0 && *line > 0 &&
           (*file = dwarf_linesrc(row, NULL, NULL));
}

/* Whether the shorter of two paths is the end of the longer, in whole components. */
static bool is_same_source(const char *path, const char *wanted)
{
    while (strncmp(wanted, "./", 2) == 0)
        wanted += 2;
    const char *longer = strlen(path) > strlen(wanted) ? path : wanted;
    const char *shorter = longer == path ? wanted : path;
    const char *tail = longer + strlen(longer) - strlen(shorter);
    return strcmp(tail, shorter) == 0 && (tail == longer || tail[-1] == '/');
}

static bool unit_has_file(Dwarf_Die *unit, const char *file)
{
    Dwarf_Files *files;
    size_t count = 0;
    dwarf_getsrcfiles(unit, &files, &count);
    for (size_t i = 0; i < count; i++) {
        const char *path = dwarf_filesrc(files, i, NULL, NULL);
        if (path && is_same_source(path, file))
            return true;
    }
    return false;
}

/* The line number of a row that begins a statement in `file`, or else 0. */
static int statement_line(Dwarf_Line *row, const char *file)
{
    bool is_statement;
    bool is_end;
    int line;
    const char *path = dwarf_linesrc(row, NULL, NULL);
    if (!path || dwarf_lineno(row, &line) != 0 ||
        dwarf_linebeginstatement(row, &is_statement) != 0 ||
        dwarf_lineendsequence(row, &is_end) != 0)
        return 0;
    return is_statement && !is_end && is_same_source(path, file) ? line : 0;
}

bool object_find_line(struct object *object, const char *file, int line, struct numbers *found)
{
    size_t first = found->count;
    int best = INT_MAX;
    bool has_file = false;
    for (Dwarf_Die *unit = NULL; (unit = next_unit(object, unit));) {
        Dwarf_Lines *rows;
        size_t count;
        if (!unit_has_file(unit, file) || dwarf_getsrclines(unit, &rows, &count) != 0)
            continue;
        has_file = true;
        for (size_t i = 0; i < count; i++) {
            Dwarf_Line *row = dwarf_onesrcline(rows, i);
            Dwarf_Addr address;
            int number = statement_line(row, file);
            if (number < line || number > best || dwarf_lineaddr(row, &address) != 0 ||
                dwarf_haspc(unit, address) != 1 || !object_code(object, address).size)
                continue;
            if (number < best)
                found->count = first;
            best = number;
            array_add(found, address);
        }
    }
    return has_file;
}

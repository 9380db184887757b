/* An object's source lines. */
#include <dwarf.h>
#include <limits.h>

#include "symbols/go_table.h"

static int by_start(const void *left, const void *right)
{
    const struct unit_range *a = left;
    const struct unit_range *b = right;
    return (a->start > b->start) - (a->start < b->start);
}

/* libdw's own search needs .debug_aranges, which clang does not write. */
static void index_units(struct object *object)
{
    Dwarf_Addr bias;
    for (Dwarf_Die *die = NULL;
         object->module && (die = dwfl_module_nextcu(object->module, die, &bias));) {
        Dwarf_Addr base;
        struct unit_range range = {.unit = object->units.count};
        for (ptrdiff_t at = 0; (at = dwarf_ranges(die, at, &base, &range.start, &range.end)) > 0;)
            if (range.start > object->base) /* the linker puts discarded code at 0 */
                array_add(&object->ranges, range);
        array_add(&object->units, (struct unit){.die = *die});
    }
    if (!object->units.count)
        go_table_add_units(object);
    if (object->ranges.count)
        qsort(object->ranges.items, object->ranges.count, sizeof(struct unit_range), by_start);
    object->has_units = true;
}

uint32_t lines_file_number(struct unit *unit, const char *given)
{
    Dwarf_Attribute attribute;
    const char *folder = dwarf_formstring(dwarf_attr(&unit->die, DW_AT_comp_dir, &attribute));
    SCOPED char *path = *given != '/' && folder && *folder == '/'
                            ? alloc_printf("%s/%s", folder, given)
                            : alloc_string(given);
    for (size_t i = unit->files.count; i-- > 0;)
        if (strcmp(unit->files.items[i], path) == 0)
            return (uint32_t)i;
    strings_add(&unit->files, path);
    return (uint32_t)unit->files.count - 1;
}

void lines_read(struct unit *unit)
{
    Dwarf_Lines *lines;
    size_t count = 0;
    const char *last = NULL;
    struct line_row row = {0};
    if (unit->is_read)
        return;
    unit->is_read = true;
    if (unit->go_object)
        go_table_read_lines(unit);
    if (unit->go_object || dwarf_getsrclines(&unit->die, &lines, &count) != 0)
        return;
    for (size_t i = 0; i < count; i++) {
        Dwarf_Line *line = dwarf_onesrcline(lines, i);
        const char *path = dwarf_linesrc(line, NULL, NULL);
        bool is_end = false;
        dwarf_lineaddr(line, &row.address);
        dwarf_linebeginstatement(line, &row.is_statement);
        dwarf_lineendsequence(line, &is_end);
        if (is_end || !path || dwarf_lineno(line, &row.line) != 0 || row.line < 0)
            row.line = 0;
        else if (path != last)
            row.file = lines_file_number(unit, last = path);
        array_add(&unit->rows, row);
    }
}

static int covers(const void *key, const void *item)
{
    uint64_t address = *(const uint64_t *)key;
    const struct unit_range *range = item;
    return (address >= range->end) - (address < range->start);
}

struct unit *lines_unit_at(struct object *object, uint64_t address)
{
    if (!object->has_units)
        index_units(object);
    if (!object->ranges.count)
        return NULL;
    struct unit_range *range =
        bsearch(&address, object->ranges.items, object->ranges.count, sizeof *range, covers);
    return range ? &object->units.items[range->unit] : NULL;
}

/* How many of its rows begin at or before the address. */
static size_t rows_up_to(struct unit *unit, uint64_t address)
{
    size_t low = 0;
    if (!unit)
        return 0;
    lines_read(unit);
    for (size_t high = unit->rows.count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (unit->rows.items[middle].address <= address)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static bool line_at(struct object *object, uint64_t address, bool prefers_statement,
                    const char **file, int *line)
{
    struct unit *unit = lines_unit_at(object, address);
    size_t count = rows_up_to(unit, address);
    if (!count || !unit->rows.items[count - 1].line)
        return false;
    const struct line_row *row = &unit->rows.items[count - 1];
    for (uint64_t start = row->address; prefers_statement && !row->is_statement && count-- > 0;) {
        const struct line_row *other = &unit->rows.items[count];
        if (other->address != start || !other->line)
            break;
        row = other->is_statement ? other : row;
    }
    *file = unit->files.items[row->file];
    *line = row->line;
    return true;
}

bool object_line_at(struct object *object, uint64_t address, const char **file, int *line)
{
    return line_at(object, address, false, file, line);
}

bool object_statement_at(struct object *object, uint64_t address, const char **file, int *line)
{
    return line_at(object, address, true, file, line);
}

uint64_t object_next_statement(struct object *object, uint64_t address)
{
    struct unit *unit = lines_unit_at(object, address);
    for (size_t i = rows_up_to(unit, address - 1); unit && i < unit->rows.count; i++)
        if (unit->rows.items[i].line && unit->rows.items[i].is_statement)
            return unit->rows.items[i].address;
    return 0;
}

void object_each_line(struct object *object,
                      void (*visit)(void *context, uint64_t address, const char *file, int line),
                      void *context)
{
    array_each(unit, &object->units)
        array_each(row, &unit->rows)
            if (row->line && row->is_statement && lines_unit_at(object, row->address) == unit)
                visit(context, row->address, unit->files.items[row->file], row->line);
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

static bool unit_has_file(struct unit *unit, const char *file)
{
    Dwarf_Files *files = NULL;
    if (unit->go_object)
        lines_read(unit);
    size_t count = unit->files.count;
    if (unit->die.cu && dwarf_getsrcfiles(&unit->die, &files, &count) != 0)
        return false;
    for (size_t i = 0; i < count; i++) {
        const char *path =
            unit->die.cu ? dwarf_filesrc(files, i, NULL, NULL) : unit->files.items[i];
        if (path && is_same_source(path, file))
            return true;
    }
    return false;
}

const char *object_find_file(struct object *object, const char *file)
{
    if (!object->has_units)
        index_units(object);
    array_each(unit, &object->units) {
        if (unit_has_file(unit, file))
            lines_read(unit);
        for (size_t i = 0; i < unit->files.count; i++)
            if (is_same_source(unit->files.items[i], file))
                return unit->files.items[i];
    }
    return NULL;
}

static bool is_entry(struct object *object, uint64_t address)
{
    const struct symbol *symbol = object_symbol_at(object, address);
    return symbol && symbol->address == address && symbol->is_function;
}

/* The nearest statement before or behind, if it is of the same line. */
static const struct line_row *twin_of(const struct unit *unit, const struct line_row *row, int way)
{
    for (size_t i = (size_t)(row - unit->rows.items + way); i < unit->rows.count;
         i += (size_t)way) {
        const struct line_row *other = &unit->rows.items[i];
        if (other->is_statement || !other->line)
            return other->line == row->line && other->file == row->file ? other : NULL;
    }
    return NULL;
}

/*
 * A line has a row for each of its parts, and only the first of a run begins it. In a function of
 * one line that is the first behind the prologue.
 */
static bool begins_line(struct object *object, const struct unit *unit, const struct line_row *row)
{
    const struct line_row *before = twin_of(unit, row, -1);
    const struct line_row *behind = twin_of(unit, row, 1);
    bool is_first = !before || before->address != row->address;
    if (is_entry(object, row->address))
        return !is_first || !behind || behind->address == row->address ||
               is_entry(object, behind->address);
    if (!before || !is_entry(object, before->address))
        return !before;
    const struct line_row *first = twin_of(unit, before, -1);
    return !first || first->address != before->address;
}

bool object_find_line(struct object *object, const char *file, int line, struct numbers *found)
{
    size_t first = found->count;
    int best = INT_MAX;
    bool has_file = false;
    if (!object->has_units)
        index_units(object);
    array_each(unit, &object->units) {
        if (!unit_has_file(unit, file))
            continue;
        has_file = true;
        lines_read(unit);
        array_each(row, &unit->rows) {
            if (row->line < line || row->line > best || !row->is_statement ||
                !is_same_source(unit->files.items[row->file], file) ||
                lines_unit_at(object, row->address) != unit ||
                !object_is_code(object, row->address) || !begins_line(object, unit, row))
                continue;
            if (row->line < best)
                found->count = first;
            best = row->line;
            array_add(found, row->address);
        }
    }
    return has_file;
}

void object_find_lines(struct object *object, const char *file, int first, int last,
                       struct numbers *found)
{
    if (!object->has_units)
        index_units(object);
    array_each(unit, &object->units) {
        if (!unit_has_file(unit, file))
            continue;
        lines_read(unit);
        for (size_t i = 0; i + 1 < unit->rows.count; i++) {
            const struct line_row *row = &unit->rows.items[i];
            if (row->line < first || row->line > last || row[1].address <= row->address ||
                !is_same_source(unit->files.items[row->file], file) ||
                lines_unit_at(object, row->address) != unit)
                continue;
            if (found->count && found->items[found->count - 1] + 1 == row->address)
                found->count--;
            else
                array_add(found, row->address);
            array_add(found, row[1].address - 1);
        }
    }
}

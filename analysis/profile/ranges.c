/* The tables that are made for each named range: by interval, and by opcode. */
#include <inttypes.h>

#include "analysis/profile/rows.h"
#include "output/json.h"

enum { FITTED_INTERVALS = 32, LEAST_INTERVAL = 4, MOST_ZERO_ROWS = 1 << 20 };

/* A named range or, where there is none, a module. */
struct group {
    const char *name;
    struct interval bounds; /* in the first process that ran it */
    uint64_t total;
    struct rows sites; /* each with its offset */
};

static void add_to_group(struct group *group, const struct profile_site *site,
                         struct interval bounds)
{
    if (!group->sites.count)
        group->bounds = bounds;
    group->total += site->count;
    array_add(&group->sites, (struct row){.number = site->pc - bounds.first, site->count, site});
}

static struct group named_group(const struct profile *profile, size_t range)
{
    struct group group = {.name = profile->options.range_name(profile->options.context, range)};
    array_each(member, &profile->members)
        if (member->range == range)
            add_to_group(&group, &profile->sites.items[member->site], member->bounds);
    return group;
}

/* With no name, all sites. */
static struct group module_group(const struct profile *profile, const char *name)
{
    struct group group = {.name = name ? name : "all"};
    uint64_t highest = 0;
    array_each(site, &profile->sites) {
        if (name && (!site->place.module || strcmp(site->place.module, name) != 0))
            continue;
        add_to_group(&group, site, (struct interval){site->pc - site->place.module_offset, 0});
        highest = site->place.module_offset > highest ? site->place.module_offset : highest;
    }
    group.bounds.last = group.bounds.first + highest + 1;
    return group;
}

static void put_interval(const struct sheet *sheet, const struct group *group, uint64_t size,
                         const struct row *row, uint64_t most)
{
    uint64_t offset = row->number * size;
    struct interval at = interval_cut(group->bounds, group->bounds.first + offset, size);
    sheet_row(sheet, "profile", "interval", row->count, group->total, most);
    if (sheet->as_json) {
        json_string(sheet->out, "range", group->name);
        json_number(sheet->out, "offset", (int64_t)offset);
        json_address(sheet->out, "first", at.first);
        json_address(sheet->out, "last", at.last);
    } else {
        buffer_printf(sheet->out, "+%06" PRIX64 "  %016" PRIX64 "-%016" PRIX64, offset, at.first,
                      at.last);
    }
    sheet_end_row(sheet);
}

static void put_intervals(const struct sheet *sheet, struct group group)
{
    const struct profile_options *options = &sheet->profile->options;
    uint64_t span = group.bounds.last - group.bounds.first;
    uint64_t size = options->interval ? options->interval : LEAST_INTERVAL;
    uint64_t most = 0;
    while (!options->interval && span / size >= FITTED_INTERVALS)
        size *= 2;
    array_each(row, &group.sites)
        row->number /= size;
    for (uint64_t i = 0;
         options->shows_zeros && group.total && i <= span / size && i < MOST_ZERO_ROWS; i++)
        array_add(&group.sites, (struct row){.number = i});
    rows_merge(&group.sites);
    array_each(row, &group.sites)
        most = row->count > most ? row->count : most;
    sheet_title(sheet, "%s by intervals of %" PRIu64 " bytes: %" PRIu64 " instructions", group.name,
                size, group.total);
    array_each(row, &group.sites)
        put_interval(sheet, &group, size, row, most);
    free(group.sites.items);
}

void sheet_intervals(const struct sheet *sheet)
{
    const struct profile *profile = sheet->profile;
    struct rows modules = {0};
    for (size_t range = 0; range < profile->options.range_count; range++)
        put_intervals(sheet, named_group(profile, range));
    array_each(site, &profile->sites)
        if (!profile->options.range_count && site->place.module)
            array_add(&modules, (struct row){{site->place.module}, 0, site->count, site});
    rows_rank(&modules);
    array_each(module, &modules)
        put_intervals(sheet, module_group(profile, module->texts[0]));
    free(modules.items);
}

static bool is_floating(const struct s390_row *row)
{
    bool has_register = false;
    for (size_t n = 0; row && n < S390_MAX_OPERANDS; n++)
        has_register |= row->roles[n].class == S390_CLASS_FR;
    return row && (has_register || row->ieee || row->fpc);
}

static void add_opcode(const struct sheet *sheet, struct rows *opcodes, const struct s390_row *row,
                       uint8_t first_byte, uint64_t count)
{
    if (!sheet->profile->options.omits_float || !is_floating(row))
        array_add(
            opcodes,
            (struct row){{row ? row->mnemonic : "?"}, row ? row->opcode : first_byte, count, NULL});
}

static void put_opcodes(const struct sheet *sheet, struct group group)
{
    struct rows opcodes = {0};
    array_each(row, &group.sites) {
        struct s390_insn insn;
        s390_decode(row->site->bytes, &insn);
        add_opcode(sheet, &opcodes, insn.row, insn.bytes[0], row->count);
    }
    for (size_t i = 0; sheet->profile->options.shows_zeros && i < s390_row_count; i++)
        add_opcode(sheet, &opcodes, &s390_rows[i], 0, 0);
    rows_rank(&opcodes);
    sheet_title(sheet, "%s by opcode: %" PRIu64 " instructions", group.name, group.total);
    array_each(row, &opcodes) {
        SCOPED char *code = alloc_printf("%0*" PRIX64, row->number >> 8 == 1 ? 4 : 2, row->number);
        sheet_row(sheet, "count", NULL, row->count, group.total, opcodes.items[0].count);
        if (sheet->as_json) {
            json_string(sheet->out, "range", group.name);
            json_string(sheet->out, "opcode", code);
            json_string(sheet->out, "mnemonic", row->texts[0]);
        } else {
            buffer_printf(sheet->out, "%-4s  %s", code, row->texts[0]);
        }
        sheet_end_row(sheet);
    }
    free(opcodes.items);
    free(group.sites.items);
}

void sheet_opcodes(const struct sheet *sheet)
{
    for (size_t range = 0; range < sheet->profile->options.range_count; range++)
        put_opcodes(sheet, named_group(sheet->profile, range));
    if (!sheet->profile->options.range_count)
        put_opcodes(sheet, module_group(sheet->profile, NULL));
}

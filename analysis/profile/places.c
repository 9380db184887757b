/* A profile by function and by line, and its hottest code. */
#include "analysis/profile/places.h"

#include <inttypes.h>

#include "analysis/profile/rows.h"
#include "base/escape.h"
#include "base/io.h"
#include "output/abridge.h"
#include "output/json.h"

enum { HOT_FUNCTIONS = 3, MOST_CODE = 60 };

/* Code in no known function counts for its module. */
static struct row function_row(const struct profile_site *site)
{
    const struct place *place = &site->place;
    return (struct row){{place->module, place->symbol}, place_function(place), site->count, site};
}

static void name_function(struct buffer *out, const struct row *row)
{
    escape_text(out, row->texts[0] ? row->texts[0] : "(no file)");
    if (row->texts[1]) {
        buffer_putc(out, ':');
        abridge(out, row->texts[1]);
    } else if (row->number) {
        buffer_printf(out, "+0x%" PRIx64, row->number);
    } else if (row->texts[0]) {
        buffer_puts(out, " (no symbol)");
    }
}

static void put_function(const struct sheet *sheet, const struct row *row)
{
    if (!sheet->as_json) {
        name_function(sheet->out, row);
        return;
    }
    if (row->texts[0])
        json_string(sheet->out, "module", row->texts[0]);
    if (row->texts[1])
        json_string(sheet->out, "symbol", row->texts[1]);
    else if (row->number)
        json_number(sheet->out, "offset", (int64_t)row->number);
}

static void put_functions(const struct sheet *sheet, const struct rows *functions)
{
    sheet_title(sheet, "By function");
    for (size_t i = 0; i < sheet_limit(sheet, functions); i++) {
        const struct row *row = &functions->items[i];
        sheet_row(sheet, "profile", "function", row->count, sheet->profile->total,
                  functions->items[0].count);
        put_function(sheet, row);
        sheet_end_row(sheet);
    }
    sheet_rest(sheet, functions);
}

static void put_line(const struct sheet *sheet, const struct place *place)
{
    const char *text = sources_line(&sheet->view->sources, place->file, place->line);
    escape_text(sheet->out, io_base_name(place->file));
    buffer_printf(sheet->out, ":%d%s", place->line, text ? "  " : "");
    escape_text(sheet->out, text ? text + strspn(text, " ") : "");
}

static void put_lines(const struct sheet *sheet)
{
    struct rows lines = {0};
    array_each(site, &sheet->profile->sites)
        if (site->place.file)
            array_add(
                &lines,
                (struct row){{site->place.file}, (uint64_t)site->place.line, site->count, site});
    rows_rank(&lines);
    if (lines.count)
        sheet_title(sheet, "By source line");
    else if (sheet->profile->options.parts & PROFILE_LINES && sheet->profile->total)
        sheet_title(sheet, "None of this code has source lines; build it with -g");
    for (size_t i = 0; i < sheet_limit(sheet, &lines); i++) {
        const struct place *place = &lines.items[i].site->place;
        sheet_row(sheet, "profile", "line", lines.items[i].count, sheet->profile->total,
                  lines.items[0].count);
        if (sheet->as_json) {
            json_string(sheet->out, "file", place->file);
            json_number(sheet->out, "line", place->line);
        } else {
            put_line(sheet, place);
        }
        sheet_end_row(sheet);
    }
    sheet_rest(sheet, &lines);
    free(lines.items);
}

static void put_instruction(const struct sheet *sheet, const struct row *row,
                            const struct row *previous, uint64_t most)
{
    const struct profile_site *site = row->site;
    const struct place *place = &site->place;
    struct view_code code = view_code(sheet->view, site->bytes, site->pc);
    if (!sheet->as_json && previous &&
        previous->number + s390_length(previous->site->bytes[0]) < row->number)
        buffer_printf(sheet->out, "%47s\n", "...");
    if (!sheet->as_json && place->file &&
        (!previous || previous->site->place.line != place->line ||
         previous->site->place.file != place->file)) {
        buffer_printf(sheet->out, "%45s", "");
        put_line(sheet, place);
        buffer_putc(sheet->out, '\n');
    }
    sheet_row(sheet, "profile", "instruction", row->count, sheet->profile->total, most);
    if (sheet->as_json) {
        json_address(sheet->out, "pc", site->pc);
        json_string(sheet->out, "mnemonic", code.text.mnemonic);
        json_string(sheet->out, "operands", code.text.operands);
        json_place(sheet->out, *place);
    } else {
        buffer_printf(sheet->out, "  %016" PRIX64 " %6" PRIx64 "  %-7s %s", site->pc,
                      place->module_offset, code.text.mnemonic, code.text.operands);
    }
    sheet_end_row(sheet);
}

/* Of a long function, only the instructions that were executed most. */
static void put_code(const struct sheet *sheet, const struct row *function)
{
    struct rows code = {0};
    array_each(site, &sheet->profile->sites) {
        struct rows pair = {(struct row[]){function_row(site), *function}, 2, 2};
        rows_merge(&pair);
        if (pair.count == 1)
            array_add(&code, (struct row){.number = site->place.module ? site->place.module_offset
                                                                       : site->pc,
                                          site->count,
                                          site});
    }
    rows_rank(&code);
    uint64_t most = code.count ? code.items[0].count : 0;
    if (sheet->profile->options.top && code.count > MOST_CODE)
        code.count = MOST_CODE;
    rows_merge(&code);
    struct buffer name = {0};
    name_function(&name, function);
    sheet_title(sheet, "Hottest code: %s", buffer_string(&name));
    buffer_free(&name);
    array_each(row, &code)
        put_instruction(sheet, row, row > code.items ? row - 1 : NULL, most);
    free(code.items);
}

void profile_print(struct profile *profile, struct view *view, bool as_json)
{
    const struct profile_options *options = &profile->options;
    struct sheet sheet = {profile, view, view->out, as_json};
    struct rows functions = {0};
    unsigned parts = options->parts;
    if (parts & PROFILE_USUAL)
        parts |= PROFILE_FUNCTIONS | PROFILE_LINES | PROFILE_CODE |
                 (options->range_count || options->interval ? PROFILE_INTERVALS : 0);
    if (as_json) {
        sheet_row(&sheet, "profile", "total", profile->total, 0, 0);
        sheet_end_row(&sheet);
    } else {
        buffer_printf(view->out, "%" PRIu64 " instruction%s\n", profile->total,
                      profile->total == 1 ? "" : "s");
    }
    array_each(site, &profile->sites)
        array_add(&functions, function_row(site));
    rows_rank(&functions);
    if (parts & PROFILE_FUNCTIONS && functions.count)
        put_functions(&sheet, &functions);
    if (parts & PROFILE_LINES)
        put_lines(&sheet);
    if (parts & PROFILE_INTERVALS)
        sheet_intervals(&sheet);
    for (size_t i = 0; parts & PROFILE_CODE && i < functions.count && i < HOT_FUNCTIONS; i++)
        put_code(&sheet, &functions.items[i]);
    if (parts & PROFILE_OPCODES)
        sheet_opcodes(&sheet);
    free(functions.items);
}

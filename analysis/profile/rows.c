#include "analysis/profile/rows.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

#include "base/escape.h"
#include "output/json.h"

static int by_key(const void *left, const void *right)
{
    const struct row *a = left;
    const struct row *b = right;
    for (size_t i = 0; i < COUNT(a->texts); i++) {
        int order = a->texts[i] == b->texts[i]
                        ? 0
                        : strcmp(a->texts[i] ? a->texts[i] : "", b->texts[i] ? b->texts[i] : "");
        if (order)
            return order;
    }
    return (a->number > b->number) - (a->number < b->number);
}

static int by_count(const void *left, const void *right)
{
    const struct row *a = left;
    const struct row *b = right;
    return a->count == b->count ? by_key(a, b) : (a->count < b->count ? 1 : -1);
}

void rows_merge(struct rows *rows)
{
    size_t kept = 0;
    if (rows->count)
        qsort(rows->items, rows->count, sizeof *rows->items, by_key);
    array_each(row, rows) {
        if (kept && by_key(&rows->items[kept - 1], row) == 0)
            rows->items[kept - 1].count += row->count;
        else
            rows->items[kept++] = *row;
    }
    rows->count = kept;
}

void rows_rank(struct rows *rows)
{
    rows_merge(rows);
    if (rows->count)
        qsort(rows->items, rows->count, sizeof *rows->items, by_count);
}

void sheet_title(const struct sheet *sheet, const char *format, ...)
{
    char title[1024];
    va_list arguments;
    if (sheet->as_json)
        return;
    va_start(arguments, format);
    vsnprintf(title, sizeof title, format, arguments);
    va_end(arguments);
    buffer_putc(sheet->out, '\n');
    view_paint(sheet->view, PAINT_HEADING);
    escape_text(sheet->out, title);
    view_paint(sheet->view, PAINT_PLAIN);
    buffer_putc(sheet->out, '\n');
}

static void put_bar(struct view *view, uint64_t count, uint64_t most)
{
    enum { WIDTH = 20, PARTS = 8 };
    static const char *const blocks[] = {" ", "▏", "▎", "▍", "▌", "▋", "▊", "▉", "█"};
    uint64_t left = most ? (uint64_t)((double)count / (double)most * WIDTH * PARTS + 0.5) : 0;
    view_paint(view, PAINT_BAR);
    for (unsigned i = 0; i < WIDTH; i++) {
        uint64_t filled = left < PARTS ? left : PARTS;
        buffer_puts(view->out,
                    view->options.has_blocks ? blocks[filled] : (filled >= PARTS / 2 ? "#" : " "));
        left -= filled;
    }
    view_paint(view, PAINT_PLAIN);
}

void sheet_row(const struct sheet *sheet, const char *type, const char *by, uint64_t count,
               uint64_t whole, uint64_t most)
{
    if (sheet->as_json) {
        json_begin(sheet->out, type);
        if (by)
            json_string(sheet->out, "by", by);
        json_number(sheet->out, "count", (int64_t)count);
        return;
    }
    buffer_printf(sheet->out, "%13" PRIu64 " %6.2f%%  ", count,
                  whole ? 100.0 * (double)count / (double)whole : 0);
    put_bar(sheet->view, count, most);
    buffer_puts(sheet->out, "  ");
}

void sheet_end_row(const struct sheet *sheet)
{
    buffer_puts(sheet->out, sheet->as_json ? "}\n" : "\n");
}

size_t sheet_limit(const struct sheet *sheet, const struct rows *rows)
{
    uint64_t top = sheet->profile->options.top;
    return top && top < rows->count ? top : rows->count;
}

void sheet_rest(const struct sheet *sheet, const struct rows *rows)
{
    uint64_t rest = 0;
    for (size_t i = sheet_limit(sheet, rows); i < rows->count; i++)
        rest += rows->items[i].count;
    if (sheet_limit(sheet, rows) < rows->count && !sheet->as_json)
        buffer_printf(sheet->out, "%13" PRIu64 " in %zu more; --top 0 shows all\n", rest,
                      rows->count - sheet_limit(sheet, rows));
}

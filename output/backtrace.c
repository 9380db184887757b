#include "output/backtrace.h"

#include "output/abridge.h"
#include "output/json.h"
#include "output/listing.h"
#include "symbols/data/frames.h"

enum { LONGEST_ROUND = 32, LEAST_FOLDED = 4, INNER_ROWS = 64, OUTER_ROWS = 16 };

/* One frame; or a run of `count` that are left out. */
struct row {
    size_t first, count;
    size_t period; /* the run repeats so many frames before it; 0 if it is no repetition */
};

struct rows {
    struct row *items;
    size_t count, capacity;
};

/* The functions at an address. They depend on no register and no storage. */
struct functions {
    struct s390_regs regs;
    struct thread_context ctx;
    struct frames frames;
    size_t inlined; /* how many are; the frame with this number is the one that has the code */
};

static void find_functions(struct functions *found, struct view *view, int32_t pid,
                           uint64_t address)
{
    static const struct context_ops ops = {.read = context_read_nothing};
    *found = (struct functions){.regs.pc = address,
                                .ctx = {&ops, .pid = pid, .regs = &found->regs},
                                .frames = {&found->ctx, view->modules}};
    s390_set_amode(&found->regs, 64);
    while (frames_get(&found->frames, found->inlined)->is_inlined)
        found->inlined++;
}

static const char *name_of(struct view *view, const struct frame *frame)
{
    view->scratch.size = 0;
    die_put_name(&view->scratch, frame->function);
    return buffer_string(&view->scratch);
}

bool backtrace_inlined_name(struct view *view, int32_t pid, uint64_t address, struct buffer *name)
{
    struct functions found;
    find_functions(&found, view, pid, address);
    if (found.inlined)
        die_put_name(name, frames_get(&found.frames, 0)->function);
    frames_free(&found.frames);
    return found.inlined;
}

void backtrace_address(struct view *view, const struct event *event, uint64_t shown,
                       uint64_t address, size_t indent)
{
    struct buffer *out = view->out;
    struct place place = modules_locate(view->modules, event->pid, address);
    struct functions found;
    place.offset += shown - address;
    place.module_offset += shown - address;
    find_functions(&found, view, event->pid, address);
    buffer_hex(out, shown, 16);
    buffer_puts(out, place.module ? "  " : "  (no file)");
    for (size_t i = 0; i < found.inlined; i++) {
        const struct frame *caller = frames_get(&found.frames, i + 1);
        abridge(out, name_of(view, frames_get(&found.frames, i)));
        buffer_puts(out, " (inlined)");
        listing_source(out, &place);
        buffer_putc(out, '\n');
        buffer_pad_to(out, out->size + indent + 16 + 2);
        place.file = caller->file;
        place.line = caller->line;
    }
    abridge(out, view_place(view, &place));
    listing_source(out, &place);
    buffer_putc(out, '\n');
    frames_free(&found.frames);
}

/* The longest run that repeats the frames from `first` on, behind their first round. */
static struct row find_repetition(const struct numbers *frames, size_t first)
{
    struct row best = {0};
    for (size_t period = 1; period <= LONGEST_ROUND; period++) {
        size_t end = first + period;
        while (end < frames->count && frames->items[end] == frames->items[end - period])
            end++;
        size_t count = (end - first - period) / period * period;
        if (count >= LEAST_FOLDED && count >= 2 * period && (!best.count || count > 2 * best.count))
            best = (struct row){first + period, count, period};
    }
    return best;
}

static struct rows fold(const struct numbers *frames)
{
    struct rows rows = {0};
    for (size_t i = 0; i < frames->count;) {
        struct row run = find_repetition(frames, i);
        for (size_t end = run.count ? run.first : i + 1; i < end; i++)
            array_add(&rows, (struct row){.first = i});
        if (run.count)
            array_add(&rows, run);
        i += run.count;
    }
    if (rows.count <= INNER_ROWS + 2 * OUTER_ROWS)
        return rows;
    /* A repetition stays with the frames that it repeats. */
    size_t outer = rows.count - OUTER_ROWS;
    for (size_t i = outer; i < rows.count; i++)
        if (i - rows.items[i].period < outer)
            outer = i - rows.items[i].period;
    if (outer <= INNER_ROWS)
        return rows;
    size_t first = rows.items[INNER_ROWS].first;
    rows.items[INNER_ROWS] = (struct row){first, rows.items[outer].first - first, 0};
    memmove(rows.items + INNER_ROWS + 1, rows.items + outer,
            (rows.count - outer) * sizeof *rows.items);
    rows.count -= outer - INNER_ROWS - 1;
    return rows;
}

void backtrace_print(struct view *view, const struct event *event, const struct backtrace *stack)
{
    struct buffer *out = view->out;
    struct rows rows = fold(&stack->frames);
    array_each(row, &rows) {
        uint64_t address = stack->frames.items[row->first];
        size_t start = out->size;
        if (!row->count) {
            /* An odd address is the last byte of a call: it shows where that returns. */
            buffer_printf(out, "    #%-2zu ", row->first);
            backtrace_address(view, event, row->first ? address + address % 2 : address, address,
                              out->size - start);
        } else if (row->period == 1) {
            buffer_printf(out, "    (%zu more of the same)\n", row->count);
        } else if (row->period) {
            buffer_printf(out, "    (these %zu frames come %zu more times)\n", row->period,
                          row->count / row->period);
        } else {
            buffer_printf(out, "    (%zu frames are left out)\n", row->count);
        }
    }
    if (stack->is_cut)
        buffer_puts(out, "    (deeper frames are not shown)\n");
    free(rows.items);
}

static void json_frame(struct view *view, const struct event *event, uint64_t address)
{
    struct buffer *out = view->out;
    struct functions found;
    json_address(out, "pc", address);
    json_place(out, modules_locate(view->modules, event->pid, address));
    find_functions(&found, view, event->pid, address);
    for (size_t i = 0; i < found.inlined; i++) {
        const struct frame *caller = frames_get(&found.frames, i + 1);
        json_literal(out, i ? NULL : "inlined", i ? "{" : "[{");
        json_string(out, "function", name_of(view, frames_get(&found.frames, i)));
        if (caller->file) {
            json_string(out, "call_file", caller->file);
            json_number(out, "call_line", caller->line);
        }
        buffer_puts(out, i + 1 < found.inlined ? "}" : "}]");
    }
    frames_free(&found.frames);
}

static void json_rows(struct view *view, const struct event *event, const struct numbers *frames,
                      const struct rows *rows)
{
    struct buffer *out = view->out;
    json_literal(out, "folded", "[");
    array_each(row, rows) {
        json_literal(out, NULL, "{");
        json_number(out, "frame", (int64_t)row->first);
        if (row->count)
            json_number(out, "count", (int64_t)row->count);
        else
            json_frame(view, event, frames->items[row->first]);
        if (row->period)
            json_number(out, "period", (int64_t)row->period);
        buffer_putc(out, '}');
    }
    buffer_putc(out, ']');
}

void backtrace_json(struct view *view, const struct event *event, const struct backtrace *stack)
{
    struct buffer *out = view->out;
    const struct numbers *frames = &stack->frames;
    struct rows rows = fold(frames);
    json_literal(out, "stack", "[");
    for (size_t i = 0; i < frames->count && i < EVENT_MAX_FRAMES; i++) {
        json_literal(out, NULL, "{");
        json_frame(view, event, frames->items[i]);
        buffer_putc(out, '}');
    }
    buffer_putc(out, ']');
    json_number(out, "depth", (int64_t)frames->count);
    if (stack->is_cut)
        json_literal(out, "cut", "true");
    if (rows.count < frames->count || frames->count > EVENT_MAX_FRAMES)
        json_rows(view, event, frames, &rows);
    free(rows.items);
}

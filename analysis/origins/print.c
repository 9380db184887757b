#include "analysis/origins/print.h"

#include <inttypes.h>

#include "base/escape.h"
#include "output/json.h"
#include "output/sources.h"

static void put_place(struct buffer *out, const struct origin_place *place)
{
    if (place->function)
        escape_text(out, place->function);
    else if (place->module)
        escape_text(out, place->module);
    if (!place->file)
        buffer_printf(out, place->module ? "+0x%" PRIx64 : "0x%" PRIx64,
                      place->module ? place->offset : place->pc);
    if (place->file) {
        const char *slash = strrchr(place->file, '/');
        buffer_puts(out, " at ");
        escape_text(out, slash ? slash + 1 : place->file);
        buffer_printf(out, ":%u", place->line);
    }
}

static void begin_line(struct buffer *out, int width, uint64_t number, unsigned indent)
{
    if (number)
        buffer_printf(out, "%*" PRIu64, width, number);
    buffer_printf(out, "%*s", (number ? 0 : width) + 2 + (int)indent, "");
}

/* "in free (tcache_put): ", for a step in a library. */
static void put_callee(struct buffer *out, const struct origin_step *step)
{
    const char *inner = step->place.function;
    if (!step->caller.pc || !step->place.module)
        return;
    buffer_puts(out, "in ");
    if (step->callee)
        escape_text(out, step->callee);
    else
        put_place(out, &step->place);
    if (step->callee && inner && strcmp(inner, step->callee) != 0) {
        buffer_puts(out, " (");
        escape_text(out, inner);
        buffer_putc(out, ')');
    }
    buffer_puts(out, ": ");
}

static void put_text(struct buffer *out, const struct origin_step *step)
{
    put_callee(out, step);
    escape_text(out, step->text);
    if (step->folded)
        buffer_printf(out, " (after %s%" PRIu64 " cop%s)", step->has_skipped ? "more than " : "",
                      step->folded, step->folded == 1 ? "y" : "ies");
    buffer_puts(out, step->kind == ORIGIN_STEP_BRANCH ? ":\n" : "\n");
}

/* The line of the user's own code, with the thread if that is not `tid`. */
static void put_heading(struct buffer *out, const struct origin_step *step, int32_t tid,
                        struct sources *sources)
{
    const struct origin_place *place = step->caller.pc ? &step->caller : &step->place;
    if (!place->pc)
        return;
    put_place(out, place);
    if (step->tid != tid)
        buffer_printf(out, ", in %s %d", step->pid == step->tid ? "process" : "thread", step->tid);
    const char *text = place->file ? sources_line(sources, place->file, (int)place->line) : NULL;
    if (text && text[strspn(text, " ")]) {
        buffer_puts(out, "  | ");
        escape_text(out, text + strspn(text, " "));
    }
}

/* Steps at one line of the source share a heading. */
void origins_print(struct buffer *out, const struct origins *story)
{
    struct buffer heading = {0};
    struct buffer last = {0};
    struct sources sources = {0};
    int width = 1;
    for (uint64_t number = story->count ? story->items[0].number : 0; number > 9; number /= 10)
        width++;
    array_each(step, story) {
        unsigned indent = 4 * step->level;
        heading.size = 0;
        put_heading(&heading, step, story->items[0].tid, &sources);
        if (heading.size && strcmp(buffer_string(&heading), buffer_string(&last)) != 0) {
            begin_line(out, width, 0, indent);
            buffer_printf(out, "%s\n", buffer_string(&heading));
        }
        if (heading.size || step->kind == ORIGIN_STEP_BRANCH) {
            last.size = 0;
            buffer_puts(&last, buffer_string(&heading));
        }
        begin_line(out, width, step->number,
                   step->kind == ORIGIN_STEP_BRANCH ? indent - 2 : indent + 2);
        put_text(out, step);
    }
    sources_free(&sources);
    buffer_free(&heading);
    buffer_free(&last);
}

static void put_json_place(struct buffer *out, const struct origin_place *place)
{
    json_address(out, "pc", place->pc);
    json_place(out, (struct place){place->module, .module_offset = place->offset,
                                   .symbol = place->symbol, .offset = place->offset,
                                   .file = place->file, .line = (int)place->line});
    if (place->function)
        json_string(out, "function", place->function);
}

void origins_print_json(struct buffer *out, const struct origins *story)
{
    array_each(step, story) {
        json_begin(out, "origin");
        if (step->number)
            json_number(out, "number", (int64_t)step->number);
        json_string(out, "kind", origin_kind_name(step->kind));
        json_number(out, "level", step->level);
        json_number(out, "pid", step->pid);
        json_number(out, "tid", step->tid);
        if (step->place.pc)
            put_json_place(out, &step->place);
        if (step->caller.pc) {
            json_literal(out, "caller", "{");
            put_json_place(out, &step->caller);
            buffer_putc(out, '}');
        }
        if (step->callee)
            json_string(out, "callee", step->callee);
        if (step->variable)
            json_string(out, "variable", step->variable);
        json_string(out, "text", step->text);
        json_number(out, "folded", (int64_t)step->folded);
        if (step->has_skipped)
            json_literal(out, "skipped", "true");
        json_end(out);
    }
}

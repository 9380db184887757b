/* The commands that show where the program is, and how it came there. */
#include <inttypes.h>

#include "base/number.h"
#include "console/commands.h"
#include "console/show.h"
#include "symbols/data/evaluate.h"

enum { USUAL_FRAMES = 200, LISTED_LINES = 10, USUAL_HISTORY = 16, USUAL_INSTRUCTIONS = 16 };

static void put_frame(struct console *console, const struct frame *frame)
{
    buffer_printf(&console->out, "#%-2zu ", frame->number);
    show_frame(console, &console->frames, frame);
}

bool stack_backtrace(const struct order *order)
{
    struct console *console = order->console;
    const struct frame *frame;
    uint64_t most;
    if (!order_number(order, 1, USUAL_FRAMES, &most))
        return false;
    for (size_t i = 0; (frame = frames_get(&console->frames, i)); i++) {
        if (i == most) {
            buffer_puts(&console->out, "(there are more frames)\n");
            break;
        }
        put_frame(console, frame);
        if (frame_is_main(frame) && !*order->text)
            break;
    }
    return true;
}

static bool select_frame(const struct order *order, uint64_t number)
{
    struct console *console = order->console;
    const struct frame *frame = frames_get(&console->frames, number);
    if (!frame)
        return fail(order->error, "the frames are 0 to %zu", console->frames.list.count - 1);
    console->frame = number;
    console->listed_file = NULL;
    put_frame(console, frame);
    show_position(console, frame);
    return true;
}

bool stack_frame(const struct order *order)
{
    uint64_t number;
    return order_number(order, 0, order->console->frame, &number) && select_frame(order, number);
}

bool stack_move(const struct order *order)
{
    uint64_t count;
    return order_number(order, 1, 1, &count) &&
           select_frame(order, order->console->frame + count * (uint64_t)order->variant);
}

static void put_thread(struct console *console, struct moment *thread)
{
    struct frames frames = {.moment = thread, .modules = console->view.modules};
    buffer_printf(&console->out, "%c %-3u tid %-7d ", thread == console->thread ? '*' : ' ',
                  thread->ordinal, thread->tid);
    show_frame(console, &frames, frames_get(&frames, 0));
    frames_free(&frames);
}

bool stack_thread(const struct order *order)
{
    struct console *console = order->console;
    uint64_t ordinal;
    if (!order_number(order, 1, console->thread->ordinal, &ordinal))
        return false;
    for (size_t i = 0; i < console->halt->count; i++) {
        if (console->halt->threads[i].ordinal == ordinal) {
            console_select(console, &console->halt->threads[i]);
            put_thread(console, console->thread);
            show_position(console, console_frame(console));
            return true;
        }
    }
    return fail(order->error, "there is no thread %" PRIu64 "; 'threads' lists them", ordinal);
}

bool stack_threads(const struct order *order)
{
    for (size_t i = 0; i < order->console->halt->count; i++)
        put_thread(order->console, &order->console->halt->threads[i]);
    return true;
}

/* Its path as the debug information has it. */
static const char *find_file(struct console *console, const char *name)
{
    struct object *object = NULL;
    return stops_find_function(console, "main", &object).addr ? object_find_file(object, name)
                                                              : NULL;
}

static bool find_source(const struct order *order, const char *text, const char **file, int *line)
{
    struct console *console = order->console;
    const char *colon = strrchr(text, ':');
    struct object *object;
    uint64_t number;
    bool has_number = number_parse(colon ? colon + 1 : text, &number);
    if (has_number && colon) {
        SCOPED char *name = alloc_printf("%.*s", (int)(colon - text), text);
        *file = find_file(console, name);
    } else if (*text && !has_number) {
        Dwarf_Die function = stops_find_function(console, text, &object);
        *file = function.addr && dwarf_decl_line(&function, line) == 0 ? dwarf_decl_file(&function)
                                                                       : NULL;
        if (die_entry(function))
            object_line_at(object, die_entry(function), file, line);
    } else if (console->listed_file || console->thread) {
        *file = console->listed_file ? console->listed_file : console_frame(console)->file;
        *line = console->thread ? console_frame(console)->line : 1;
    } else {
        find_source(order, "main", file, line);
    }
    *line = has_number ? (int)(number & INT32_MAX / 2) : *line;
    return *file || fail(order->error, "no source is known for %s", *text ? text : "this place");
}

bool stack_list(const struct order *order)
{
    struct console *console = order->console;
    const char *file = console->listed_file;
    int first = console->listed_line;
    if (*order->text || !file) {
        if (!find_source(order, order->text, &file, &first))
            return false;
        first = first > LISTED_LINES / 2 ? first - LISTED_LINES / 2 : 1;
    }
    int count = show_source(console, file, first, LISTED_LINES);
    console->listed_file = file;
    console->listed_line = first + count;
    console->repeated = alloc_string("list");
    return count || fail(order->error, "%s cannot be read, or has no line %d", file, first);
}

bool stack_disassemble(const struct order *order)
{
    struct console *console = order->console;
    struct sight sight = console_sight(console, order->error);
    uint64_t address = sight.frame->at;
    if (*order->text && !evaluate_integer(&sight, order->text, &address))
        return false;
    const struct module *module =
        modules_find(console->view.modules, console->thread->pid, address);
    struct object *object = module ? modules_object(console->view.modules, module) : NULL;
    uint64_t bias = object ? module_bias(module, object) : 0;
    const struct symbol *symbol = object ? object_symbol_at(object, address - bias) : NULL;
    if (!symbol)
        return show_code(console, address + address % 2, UINT64_MAX, USUAL_INSTRUCTIONS,
                         order->error);
    return show_code(console, symbol->address + bias,
                     symbol->address + bias + object_symbol_size(object, symbol), UINT64_MAX,
                     order->error);
}

bool stack_history(const struct order *order)
{
    struct console *console = order->console;
    uint64_t most;
    return order_number(order, 1, USUAL_HISTORY, &most) &&
           (past_list(&console->past, &console->view, console->thread->tid, most) ||
            fail(order->error, "no instruction of this thread has been traced; history has those "
                               "of steps, and of runs with 'listing on' or 'listing quiet'"));
}

/* The commands that start, move and end the program. */
#include "base/escape.h"
#include "console/commands.h"
#include "console/stepping.h"

bool run_program(const struct order *order)
{
    struct console *console = order->console;
    if (console->options->is_attached || console->options->is_on_call)
        return fail(order->error, "this program cannot be started again; use continue");
    if (order->variant == RUN_TO_MAIN &&
        !stops_break(&(struct order){console, "", "main", true, order->error}))
        return false;
    console_end_run(console);
    console->wants_run = true;
    console->is_starting = order->variant == RUN_NOTHING;
    return true;
}

/* Before the first run, each way of going on starts the program. */
static bool begin(const struct order *order, int variant)
{
    if (order->console->runs)
        return fail(order->error, "the program is not running; use run or start");
    return run_program(&(struct order){order->console, "", "", variant, order->error});
}

bool run_on(const struct order *order)
{
    if (!order->console->thread)
        return begin(order, RUN_FREELY);
    order->console->goes_on = true;
    return true;
}

bool run_step(const struct order *order)
{
    enum stride stride = (enum stride)(order->variant & ~STEP_OVER);
    uint64_t count;
    if (!order_number(order, 1, 1, &count))
        return false;
    if (!order->console->thread)
        return begin(order, stride == STRIDE_LINE ? RUN_TO_MAIN : RUN_NOTHING);
    if (!console_frame(order->console)->line)
        stride = STRIDE_INSTRUCTION;
    stepping_begin(order->console, stride, order->variant & STEP_OVER, count - 1);
    return true;
}

bool run_finish(const struct order *order)
{
    struct console *console = order->console;
    if (!frames_get(&console->frames, console->frame + 1))
        return fail(order->error, "this frame has no caller that is known");
    stepping_begin(console, STRIDE_OUT, true, 0);
    return true;
}

bool run_until(const struct order *order)
{
    if (!*order->text)
        return fail(order->error, "until needs a place, such as a line's number");
    return stops_break(&(struct order){order->console, "", order->text, true, order->error}) &&
           run_on(order);
}

bool run_kill(const struct order *order)
{
    if (order->console->options->is_attached)
        return fail(order->error, "t390 does not end a process that it has not started; use quit");
    console_end_run(order->console);
    return true;
}

bool run_detach(const struct order *order)
{
    window_release(order->console->window);
    order->console->goes_on = order->console->is_done = true;
    return true;
}

bool run_quit(const struct order *order)
{
    console_end_run(order->console);
    order->console->is_done = true;
    return true;
}

bool run_listing(const struct order *order)
{
    bool is_quiet = strcasecmp(order->text, "quiet") == 0;
    bool is_on = is_quiet || strcasecmp(order->text, "on") == 0;
    if (!is_on && strcasecmp(order->text, "off") != 0)
        return fail(order->error, "write listing on, listing off or listing quiet");
    order->console->hides_listing = is_quiet;
    window_set_listing(order->console->window, is_on);
    return true;
}

static bool is_known_module(struct console *console, const char *name)
{
    const struct strings *files = window_files(console->window);
    for (size_t i = 0; i < files->count; i++)
        if (location_names_module(name, files->items[i]))
            return true;
    return false;
}

bool run_modules(const struct order *order)
{
    struct console *console = order->console;
    struct buffer *out = &console->out;
    SCOPED char *text = alloc_string(order->text);
    char *rest = text;
    if (*text)
        strings_free(&console->modules);
    for (char *name; strcmp(order->text, "default") != 0 && (name = strtok_r(rest, " \t,", &rest));)
        strings_add(&console->modules, name);
    buffer_puts(out, console->modules.count ? "steps end in:"
                                            : "steps by line end in the program, and in libraries "
                                              "that were built with -g");
    for (size_t i = 0; i < console->modules.count; i++) {
        buffer_putc(out, ' ');
        escape_text(out, console->modules.items[i]);
        buffer_puts(out,
                    is_known_module(console, console->modules.items[i]) ? "" : " (not loaded)");
    }
    buffer_putc(out, '\n');
    return true;
}

#include "console/displays.h"

#include <inttypes.h>

#include "base/escape.h"
#include "console/show.h"
#include "expr/evaluate.h"
#include "symbols/data/locate.h"

static void look(struct eval_context *eval, const struct display *display, struct strings *lines)
{
    struct value value;
    struct buffer line = {0};
    if (display->set >= 0) {
        show_variables(eval, display->set, display->style, lines);
        return;
    }
    bool is_valid = evaluate(eval, display->text, &value);
    escape_text(&line, display->text);
    buffer_puts(&line, is_valid ? " = " : ": ");
    if (is_valid)
        render(&line, eval, &value, display->style);
    else
        escape_text(&line, eval->error->message);
    strings_add(lines, buffer_string(&line));
    buffer_free(&line);
}

static void show(struct console *console, struct display *display)
{
    struct error error;
    struct frames own = {.ctx = NULL, .modules = console->view.modules};
    struct eval_context eval = console_eval(console, &error);
    struct strings lines = {0};
    if (display->is_bound)
        eval = (struct eval_context){&own, console_find_frame(console, display->home, &own),
                                     .error = &error};
    if (eval.frame) {
        look(&eval, display, &lines);
    } else {
        buffer_printf(&console->out, "%u:  ", display->number);
        escape_text(&console->out, display->text);
        buffer_puts(&console->out, ": its frame is gone\n");
    }
    for (size_t i = 0; i < lines.count; i++) {
        bool has_changed = display->shown.count && !strings_has(&display->shown, lines.items[i]);
        view_paint(&console->view, has_changed ? PAINT_WRITTEN : PAINT_PLAIN);
        buffer_printf(&console->out, "%u:%c %s", display->number, has_changed ? '*' : ' ',
                      lines.items[i]);
        view_paint(&console->view, PAINT_PLAIN);
        buffer_putc(&console->out, '\n');
    }
    strings_free(&display->shown);
    display->shown = lines;
    frames_free(&own);
}

void displays_show(struct console *console)
{
    array_each(display, &console->displays)
        show(console, display);
}

static void forget(struct console *console, size_t index)
{
    free(console->displays.items[index].text);
    strings_free(&console->displays.items[index].shown);
    array_remove(&console->displays, index);
}

void displays_clear(struct console *console)
{
    while (console->displays.count)
        forget(console, 0);
}

bool displays_add(const struct invocation *args)
{
    static const char *const sets[] = {[VARIABLES_ARGUMENTS] = "args",
                                       [VARIABLES_LOCAL] = "locals",
                                       [VARIABLES_GLOBAL] = "globals"};
    struct console *console = args->console;
    struct eval_context eval = console_eval(console, args->error);
    struct display display = {.set = -1, .home = activation_of(eval.frames, eval.frame)};
    struct value value;
    if (!*args->text) {
        displays_show(console);
        return true;
    }
    if (!args_style(args, &display.style))
        return false;
    bool is_valid = evaluate(&eval, args->text, &value);
    for (size_t i = 0; !is_valid && i < COUNT(sets); i++)
        if (strcmp(args->text, sets[i]) == 0)
            display.set = (int)i;
    if (!is_valid && display.set < 0)
        return false;
    display.number = ++console->displays_made;
    display.text = alloc_string(args->text);
    display.is_bound = eval.has_used_frame || (!is_valid && display.set != VARIABLES_GLOBAL);
    array_add(&console->displays, display);
    show(console, &console->displays.items[console->displays.count - 1]);
    return true;
}

bool displays_remove(const struct invocation *args)
{
    struct console *console = args->console;
    uint64_t number;
    if (!args_number(args, 1, 0, &number))
        return false;
    if (!number)
        displays_clear(console);
    for (size_t i = 0; i < console->displays.count; i++) {
        if (console->displays.items[i].number == number) {
            forget(console, i);
            return true;
        }
    }
    return !number || fail(args->error, "there is no view %" PRIu64, number);
}

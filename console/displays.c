/* Views of data, which are shown again after each stop. */
#include <inttypes.h>

#include "base/escape.h"
#include "console/commands.h"
#include "console/show.h"
#include "symbols/data/evaluate.h"
#include "symbols/data/locate.h"

static void look(struct sight *sight, const struct display *display, struct strings *lines)
{
    struct value value;
    struct buffer line = {0};
    if (display->set >= 0) {
        show_variables(sight, display->set, display->style, lines);
        return;
    }
    bool is_valid = evaluate(sight, display->text, &value);
    escape_text(&line, display->text);
    buffer_puts(&line, is_valid ? " = " : ": ");
    if (is_valid)
        render(&line, sight, &value, display->style);
    else
        escape_text(&line, sight->error->message);
    strings_add(lines, buffer_string(&line));
    buffer_free(&line);
}

static void show(struct console *console, struct display *display)
{
    struct error error;
    struct frames own = {.moment = NULL, .modules = console->view.modules};
    struct sight sight = console_sight(console, &error);
    struct strings lines = {0};
    if (display->is_bound)
        sight =
            (struct sight){&own, console_find_frame(console, display->home, &own), .error = &error};
    if (sight.frame) {
        look(&sight, display, &lines);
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

bool displays_add(const struct order *order)
{
    static const char *const sets[] = {[VARIABLES_ARGUMENTS] = "args",
                                       [VARIABLES_LOCAL] = "locals",
                                       [VARIABLES_GLOBAL] = "globals"};
    struct console *console = order->console;
    struct sight sight = console_sight(console, order->error);
    struct display display = {.set = -1, .home = activation_of(sight.frames, sight.frame)};
    struct value value;
    if (!*order->text) {
        displays_show(console);
        return true;
    }
    if (!order_style(order, &display.style))
        return false;
    bool is_valid = evaluate(&sight, order->text, &value);
    for (size_t i = 0; !is_valid && i < COUNT(sets); i++)
        if (strcmp(order->text, sets[i]) == 0)
            display.set = (int)i;
    if (!is_valid && display.set < 0)
        return false;
    display.number = ++console->displays_made;
    display.text = alloc_string(order->text);
    display.is_bound = sight.has_used_frame || (!is_valid && display.set != VARIABLES_GLOBAL);
    array_add(&console->displays, display);
    show(console, &console->displays.items[console->displays.count - 1]);
    return true;
}

bool displays_remove(const struct order *order)
{
    struct console *console = order->console;
    uint64_t number;
    if (!order_number(order, 1, 0, &number))
        return false;
    if (!number)
        displays_clear(console);
    for (size_t i = 0; i < console->displays.count; i++) {
        if (console->displays.items[i].number == number) {
            forget(console, i);
            return true;
        }
    }
    return !number || fail(order->error, "there is no view %" PRIu64, number);
}

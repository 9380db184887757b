#include "console/console.h"

#include "console/commands.h"
#include "console/displays.h"
#include "console/run.h"
#include "console/state.h"

static void converse(struct console *console, void (*complain)(const struct error *error),
                     struct error *error)
{
    while (console->phase < CONSOLE_DONE) {
        console_flush(console);
        const char *line = input_next(&console->input);
        *error = (struct error){0};
        if (commands_execute(console, line ? line : "quit", error) ||
            console->phase == CONSOLE_FAILED)
            continue;
        console_flush(console);
        input_place(&console->input, error);
        complain(error);
    }
    console_flush(console);
}

bool console_run(struct target *target, const char *script, const struct view_options *view,
                 void (*complain)(const struct error *error), struct error *error)
{
    struct console console = {.target = target};
    view_init(&console.view, &console.out, target_modules(target), view);
    bool is_open = input_open(&console.input, script, commands_complete, &console, error);
    if (is_open) {
        run_open(&console, error);
        converse(&console, complain, error);
    }

    console_select(&console, NULL);
    displays_clear(&console);
    free(console.displays.items);
    array_each(watch, &console.local_watches)
        free(watch->id);
    free(console.local_watches.items);
    free(console.repeated);
    input_close(&console.input);
    view_free(&console.view);
    buffer_free(&console.out);
    return is_open && console.phase != CONSOLE_FAILED;
}

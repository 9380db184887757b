/*
 * The interactive debugger. It runs on the s390x side, inside the tracer: commands are read while
 * the engine has all threads halted, or while there is no process.
 */
#ifndef T390_CONSOLE_CONSOLE_H
#define T390_CONSOLE_CONSOLE_H

#include "output/view.h"
#include "traps/attendant.h"

struct console_options {
    const char *script; /* of commands; NULL for standard input */
    bool is_attached;
    bool is_on_call; /* the program is traced as usual, until a trap stops it */
    struct view_options view;
    const struct store *store;
    struct traps *traps;
    void (*complain)(const struct error *error);
};

struct console;

/* `options` must outlive it. NULL if the script cannot be read. */
struct console *console_new(const struct console_options *options, struct sink *next,
                            struct error *error);
void console_free(struct console *console);

/* A window is made with these two, and given to the console once it is prepared. */
struct attendant *console_attendant(struct console *console);
struct sink *console_sink(struct console *console);
void console_join(struct console *console, struct window *window);

/* With no process: takes commands until one starts the program. False if the user is done. */
bool console_await_run(struct console *console);

/* Whether it was the console that ended the last run. */
bool console_has_killed(const struct console *console);

/* Takes commands on a core file, until the user is done. */
bool console_examine_core(struct console *console, const char *core, const char *program,
                          struct error *error);

#endif

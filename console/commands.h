/* The commands. commands.c has their table; the rest of the folder has a file for each kind. */
#ifndef T390_CONSOLE_COMMANDS_H
#define T390_CONSOLE_COMMANDS_H

#include "console/state.h"

struct order {
    struct console *console;
    const char *modifier; /* what follows a slash on the command; may be empty */
    const char *text;     /* the rest of the line; may be empty */
    int variant;          /* from the table */
    struct error *error;
};

bool commands_execute(struct console *console, const char *line, struct error *error);
input_completer commands_complete;

/* All of the order's text, from `least` up; `usual` if there is none. */
bool order_number(const struct order *order, uint64_t least, uint64_t usual, uint64_t *number);

/* From its modifier, as in print/x and print/2. */
bool order_style(const struct order *order, struct style *style);

typedef bool command(const struct order *order);

enum { RUN_FREELY, RUN_TO_MAIN, RUN_NOTHING };
enum { STEP_OVER = 8 }; /* added to an enum stride */
command run_program, run_on, run_step, run_finish, run_until, run_kill, run_detach, run_quit,
    run_listing, run_modules;

enum { STOPS_DELETE, STOPS_DISABLE, STOPS_ENABLE };
command stops_break, stops_watch, stops_trap, stops_switch, stops_list;
void stops_drop_outlived(struct console *console);

command stack_backtrace, stack_frame, stack_move, stack_thread, stack_threads, stack_list,
    stack_disassemble, stack_history;

command data_print, data_type, data_variables, data_registers, data_examine, data_set;

command displays_add, displays_remove;
void displays_show(struct console *console);
void displays_clear(struct console *console);

/* A function of the program's files by name, with the object that has it. It may have no code. */
Dwarf_Die stops_find_function(struct console *console, const char *name, struct object **object);

#endif

/* One command as it was typed, and the parts of its arguments that many commands share. */
#ifndef T390_CONSOLE_INVOCATION_H
#define T390_CONSOLE_INVOCATION_H

#include "console/state.h"

struct invocation {
    struct console *console;
    const char *modifier; /* what follows a slash on the command; may be empty */
    const char *text;     /* the rest of the line; may be empty */
    int variant;          /* from the table */
    struct error *error;
};

/* All of the command's text, from `least` up; `usual` if there is none. */
bool args_number(const struct invocation *args, uint64_t least, uint64_t usual, uint64_t *number);

/* From its modifier, as in print/x and print/2. */
bool args_style(const struct invocation *args, struct style *style);

typedef bool command(const struct invocation *args);

#endif

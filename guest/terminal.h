/*
 * The host's side of a terminal. The real terminal does all echoing and line editing, in whatever
 * modes the program sets on its pseudo-terminal in the guest. So until the program asks for
 * something else, it works as it did, also for a pager that shares it.
 */
#ifndef T390_GUEST_TERMINAL_H
#define T390_GUEST_TERMINAL_H

#include <termios.h>

#include "base/buffer.h"

struct terminal {
    int fd; /* -1 for none */
    struct termios original, wanted;
    bool is_changed;
    bool is_away; /* this process has been stopped, or in the background */
};

void terminal_set_modes(struct terminal *terminal, struct bytes encoded);

/* Whether this process has just come to the foreground. The program's modes are then set again. */
bool terminal_is_back(struct terminal *terminal);

/* Gives the terminal back its own modes. */
void terminal_restore(const struct terminal *terminal);

/* Whether what is typed now is meant for the program. */
bool terminal_is_ours(const struct terminal *terminal);

/* As read(2), but an end of file is given as its character, since a terminal goes on after one. */
ssize_t terminal_read(const struct terminal *terminal, int fd, void *data, size_t size);

#endif

/* The guest's process 1. It boots, is saved while it waits, and after each restore runs one job. */
#ifndef T390_GUEST_INIT_INIT_H
#define T390_GUEST_INIT_INIT_H

#include "base/error.h"
#include "guest/job.h"
#include "guest/link.h"

/* Does all that no job has a say in. Returns the link's descriptor, or -1. */
int system_boot(struct error *error);

/* Sets the clock, mounts the host's files, and makes them the root. */
bool system_enter(const struct job *job, struct error *error);

/* The guest's side of the terminal: see guest/terminal.h. */
struct pty {
    int master, slave;
    struct termios modes; /* as the host last heard them */
};

bool pty_open(struct pty *pty, const struct job *job, struct error *error);
ssize_t pty_read(struct pty *pty, struct link *link, void *data, size_t size);
ssize_t pty_write(struct pty *pty, struct link *link, const void *data, size_t size);

/* Lets the next line of input through once the last has been read. */
void pty_pace_input(const struct pty *pty, struct link *link);

/*
 * Starts the command, and connects its descriptors to streams. `input` gets a copy of its standard
 * input if that is a pipe. Returns its pid, or -1.
 */
pid_t spawn(const struct job *job, const struct pty *pty, struct link *link, int *input,
            struct error *error);

#endif

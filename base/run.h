/* Other programs: asking one, and how one ended. */
#ifndef T390_BASE_RUN_H
#define T390_BASE_RUN_H

#include <sys/wait.h>

#include "base/buffer.h"

/* A status from waitpid, as a shell gives it. */
static inline int run_exit_status(int wait_status)
{
    return WIFSIGNALED(wait_status) ? 128 + WTERMSIG(wait_status) : WEXITSTATUS(wait_status);
}

/* Appends its standard output and error. It gets no input. False if it could not be started. */
bool run_and_capture(char *const argv[], struct buffer *out);

#endif

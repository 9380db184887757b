/*
 * An answer that takes long. A child process works it out once, at a low priority, with its own
 * copy of the timeline; the memory that it needs is given back when it ends.
 */
#ifndef T390_VIEW_TASK_H
#define T390_VIEW_TASK_H

#include <sys/types.h>

#include "base/buffer.h"
#include "base/error.h"

/* All zeros has not begun. */
struct task {
    pid_t child; /* 0 unless it is at work */
    int file;    /* in which the child leaves the answer */
    bool is_done;
    struct buffer answer;
};

/* Returns 0 in a new child, which must call task_finish; else as fork does. */
pid_t task_begin(struct task *task, struct error *error);
__attribute__((noreturn)) void task_finish(struct task *task, struct bytes answer);

/* Takes the answer if the child has ended. False if it has left none; it can then begin again. */
bool task_collect(struct task *task, struct error *error);

void task_free(struct task *task);

#endif

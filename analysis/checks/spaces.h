/* The threads and address spaces of a walk, and how the recording's notes change them. */
#ifndef T390_ANALYSIS_CHECKS_SPACES_H
#define T390_ANALYSIS_CHECKS_SPACES_H

#include "analysis/checks/walk.h"

/* All zeros has none. */
struct spaces {
    ARRAY(struct checked_thread *) threads;
    ARRAY(struct checked_process {
        int32_t pid;
        struct checked_space *space;
    })
    processes;
    uint64_t versions;
};

/* It is made if it is not there. Valid until the next note. */
struct checked_thread *spaces_thread(struct spaces *spaces, int32_t pid, int32_t tid);

void spaces_follow(struct spaces *spaces, const struct event *note);
void spaces_free(struct spaces *spaces);

#endif

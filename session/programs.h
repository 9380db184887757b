/* --only: the processes that run one of the named programs. The others run free, and unseen. */
#ifndef T390_SESSION_PROGRAMS_H
#define T390_SESSION_PROGRAMS_H

#include "base/table.h"

struct programs {
    const char *names;   /* with commas between them; NULL chooses all */
    struct table chosen; /* by the ids of threads, and so of processes */
    bool has_chosen_any;
};

/* Whether the program in this file is one of them. */
bool programs_name(const struct programs *programs, const char *path);

/* Looks at what a live thread runs now: when it is born, and after each exec. */
bool programs_choose(struct programs *programs, int32_t tid);

bool programs_have(const struct programs *programs, int32_t pid);

#endif

/*
 * Chooses how busy traps are run while nothing is listed. A breakpoint costs nothing
 * until it is reached, and then about a millisecond. Translated code tests a condition itself, or
 * notes a hit, but all the program runs more slowly, and one thread at a time. So a program gets
 * breakpoints first, and is translated when they are reached in vain very often. Translated code
 * does not say whether the place is still reached, so breakpoints are tried again at growing
 * intervals.
 */
#ifndef T390_SESSION_CONDITIONS_H
#define T390_SESSION_CONDITIONS_H

#include "event/trace_policy.h"

struct conditions {
    bool are_translated;
    uint64_t needless_stops; /* the firing's, when last seen */
    unsigned vain;           /* stops that a compiled condition would have saved, since `since` */
    int64_t since, interval; /* in milliseconds */
};

struct session;

/* The trace policy's `find_condition`. */
bool conditions_find(struct trace_policy *policy, int32_t pid, uint64_t pc,
                     const struct s390_fetched_insn *fetched, bool is_31_bit,
                     struct s390_condition *condition);

/*
 * Both return whether `are_translated` has changed. The first comes after traps have had an
 * instruction: before it is executed, or else with its event, if PER has stopped at its store.
 */
bool conditions_note_stop(struct session *session, const struct thread_context *ctx,
                          const struct event *store);
bool conditions_note_time(struct conditions *conditions);

#endif

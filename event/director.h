/* How the stage after an engine tells it what to trace. The engine reads it after every call. */
#ifndef T390_EVENT_DIRECTOR_H
#define T390_EVENT_DIRECTOR_H

#include "event/event.h"

enum pace {
    PACE_FREE,    /* run at full speed, stopping only at points */
    PACE_TRACE,   /* report every instruction */
    PACE_RELEASE, /* let go of the program; final */
};

/* An address at which the director is to be called, before the instruction there. */
struct point {
    int32_t pid;
    uint64_t address;
    int purpose; /* the director's own */
};

struct director {
    struct sink sink;
    enum pace pace;
    uint64_t wanted; /* instructions, at most */
    ARRAY(struct point) points;
    unsigned points_version; /* changes whenever `points` does */

    /* A running program's every change of mapping is wanted, at the cost of slower system calls. */
    bool wants_mappings;

    /* Whether a thread is traced. */
    bool (*selects)(struct director *director, int32_t tid, uint32_t ordinal);

    /*
     * A thread is at a point, perhaps not for the first time. Only its general registers are given.
     */
    void (*reached)(struct director *director, int32_t pid, const struct s390_regs *regs,
                    bool is_selected);
};

static inline bool director_has_point(const struct director *director, int32_t pid,
                                      uint64_t address)
{
    array_each(point, &director->points)
        if (point->pid == pid && point->address == address)
            return true;
    return false;
}

#endif

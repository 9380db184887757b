/* Where some ranges lie in each process, as its modules come and go. */
#ifndef T390_TRAPS_EXTENTS_H
#define T390_TRAPS_EXTENTS_H

#include "traps/range.h"
#include "traps/scope.h"

struct extent {
    int32_t pid; /* 0 for every process */
    struct interval at;
    size_t range;
    bool is_code;
    uint64_t owner; /* the start of its module */
};

struct range_search {
    char *home; /* the start-up file that has the range, if one does */
    size_t reading;
    bool was_found;
};

struct extents {
    const struct ranges *ranges;
    ARRAY(struct extent) list;
    struct range_search *searches;
    bool is_invalid;
    struct error why;
};

/* `ranges` must outlive them. */
void extents_init(struct extents *extents, const struct ranges *ranges);
void extents_free(struct extents *extents);

/* Finds the first of the scope's files that has each range. */
bool extents_prepare(struct extents *extents, const struct scope *scope, struct error *error);

/* For a map or exit event, which `modules` has seen. Returns whether the list has changed. */
bool extents_follow(struct extents *extents, struct modules *modules, const struct event *event);

/* Fails if a range was never found. The scope's files are all that were loaded. */
bool extents_finish(const struct extents *extents, const struct scope *scope, struct error *error);

static inline bool extent_meets(const struct extent *extent, int32_t pid, uint64_t address,
                                uint64_t length)
{
    return (!extent->pid || extent->pid == pid) && interval_meets(extent->at, address, length);
}

/* The first that has any of these bytes, or NULL. */
static inline const struct extent *extents_find(const struct extents *extents, int32_t pid,
                                                uint64_t address, uint64_t length)
{
    array_each(extent, &extents->list)
        if (extent_meets(extent, pid, address, length))
            return extent;
    return NULL;
}

#endif

/* The markers of include/t390/control.h, with which a program turns its own listing on and off. */
#ifndef T390_SESSION_MARKERS_H
#define T390_SESSION_MARKERS_H

#include "symbols/modules.h"

struct marker {
    int32_t pid;
    uint64_t address;
    bool turns_on;
};

struct markers {
    struct marker *items;
    size_t count, capacity;
};

/* Adds those of one file. */
void markers_find(struct markers *markers, struct object *object, int32_t pid, uint64_t bias);

/* For a map or exit event, which `modules` has seen. */
void markers_follow(struct markers *markers, struct modules *modules, const struct event *event);

#endif

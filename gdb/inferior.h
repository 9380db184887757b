/*
 * One process of a recording as gdb wants to drive it: with breakpoints at addresses and single
 * steps, in both directions. gdb has its own symbols and conditions, so it needs no traps. It is
 * shown the process for as long as that runs one program.
 */
#ifndef T390_GDB_INFERIOR_H
#define T390_GDB_INFERIOR_H

#include "replay/player.h"

/* As the protocol numbers them. */
enum point_kind { POINT_SOFTWARE, POINT_HARDWARE, POINT_STORE, POINT_FETCH, POINT_ACCESS };

struct inferior_point {
    enum point_kind kind;
    uint64_t address, size;
};

struct inferior_stop {
    enum { CAME_TO_REST, CAME_TO_POINT, CAME_TO_START, CAME_TO_END } reason;
    int32_t tid;
    int signal; /* of Linux */
    struct inferior_point point;
};

struct inferior {
    struct trace_policy policy;
    struct cursor cursor;
    struct player player;
    int32_t pid;
    ARRAY(struct inferior_point) points;
    struct inferior_stop stop;

    /* While it runs. */
    int32_t only_tid; /* if not 0, no other thread stops */
    bool is_outside;  /* of the program's life */
};

void inferior_init(struct inferior *inferior, struct timeline *timeline);
void inferior_free(struct inferior *inferior);

/* To an instruction, and to its process. 0 stands for the last crash, or else for the start. */
bool inferior_go_to(struct inferior *inferior, uint64_t number);

void inferior_set_point(struct inferior *inferior, struct inferior_point point, bool is_set);

/* With `stepped`, it goes by one instruction of that thread. Others stop only with `all_run`. */
void inferior_run(struct inferior *inferior, bool is_backwards, int32_t stepped, bool all_run);

#endif

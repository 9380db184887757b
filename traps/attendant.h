/* How the console takes part in a window's work. */
#ifndef T390_TRAPS_ATTENDANT_H
#define T390_TRAPS_ATTENDANT_H

#include "traps/window.h"

struct attendant {
    /* After changing either, call window_review. */
    bool is_stepping; /* each instruction that it `inspects` is a moment */
    ARRAY(struct point) points;

    /* As a director's, and after the traps have had their turn. */
    bool (*inspects)(struct attendant *attendant, int32_t pid, uint64_t pc);
    void (*before)(struct attendant *attendant, struct moment *moment);
    void (*after)(struct attendant *attendant, struct moment *moment, const struct event *event);
    void (*halted)(struct attendant *attendant, const struct halt *halt);

    /* A trap has stopped, and a halt will follow. */
    void (*stopped)(struct attendant *attendant, const struct moment *moment,
                    const struct trap *trap);
};

/* `has_changed_mind` if `inspects` may answer otherwise than before. */
void window_review(struct window *window, bool has_changed_mind);

void window_set_listing(struct window *window, bool is_on);
void window_release(struct window *window);

/* Those that the program starts with, its own first, and any that have been seen since. */
const struct strings *window_files(const struct window *window);

/* Calls the exits' hooks for the start or the end of a step. */
void window_announce_step(struct window *window, struct moment *moment, bool has_ended);

#endif

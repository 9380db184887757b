/*
 * A program that is being debugged: a live process, a core file or a recording. recording.h adds
 * what only the last can do.
 *
 * A target is either stopped or has no process. While it is stopped, each thread's registers and
 * memory are reached through its thread_context, and symbols/data/frames.h gives its stack. Those
 * stay valid until the target is resumed.
 */
#ifndef T390_DEBUG_TARGET_H
#define T390_DEBUG_TARGET_H

#include "debug/stop.h"
#include "event/ring.h"

struct target;

const struct target_traits *target_traits(const struct target *target);
void target_free(struct target *target);

struct modules *target_modules(const struct target *target);

/* Those that the program starts with, its own first, and any that have been seen since. */
const struct strings *target_files(const struct target *target);

/* NULL while there is no process. */
const struct stop *target_stop(const struct target *target);

/* How the last run has ended; NULL if it was killed or let go, or there has been none. */
const struct event_exit *target_exit(const struct target *target);

/* The instructions of a thread that were last stepped or traced. */
const struct ring *target_history(struct target *target, int32_t tid);

/*
 * Each of these returns when the program has stopped again or ended. After a failure the target
 * cannot be used any more. `thread` is the one that an interrupt is to be shown in.
 */
bool target_start(struct target *target, bool stops_at_once, struct error *error);
bool target_resume(struct target *target, const struct thread_context *thread, struct error *error);
bool target_step(struct target *target, struct frames *frames, size_t frame, enum step_kind kind,
                 bool goes_over, struct error *error);
bool target_end(struct target *target, bool lets_it_run, struct error *error);

/* Calls the exits' hooks for the end of a step, once the user has been shown the stop. */
void target_conclude_step(struct target *target);

/* The names of the modules in which steps end. The caller may change them. */
struct strings *target_step_modules(struct target *target);

enum target_listing { LISTING_OFF, LISTING_ON, LISTING_QUIET };
void target_set_listing(struct target *target, enum target_listing listing);

/* Writes out any trace that has come before the caller's own output. */
void target_flush(struct target *target);

/* Breakpoints, watchpoints and other traps. `noun` begins any message. Returns the id, or NULL. */
const char *target_add_trap(struct target *target, const char *noun, const char *text,
                            struct error *error);

enum trap_change { TRAP_DELETE, TRAP_DISABLE, TRAP_ENABLE };

/* With no id, it changes all. False if there is no such trap. */
bool target_change_trap(struct target *target, const char *id, enum trap_change change);

/* Gives a trap another condition, or none if that is empty. */
bool target_set_condition(struct target *target, const char *id, const char *condition,
                          struct error *error);

bool target_has_trap(const struct target *target, const char *id);

/* Adds a line for each trap, and for each of their variables. */
void target_list_traps(const struct target *target, struct strings *lines);

#endif

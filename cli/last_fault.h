/*
 * Where a program went wrong that did not crash. Go turns a fault into exit status 2, and a test in
 * Go or Rust fails by a panic. This watches the events of one program for the last of those.
 */
#ifndef T390_CLI_LAST_FAULT_H
#define T390_CLI_LAST_FAULT_H

#include "event/event.h"
#include "symbols/store.h"

/* Start with zeros. Instructions are numbered as in a recording of the same events. */
struct last_fault {
    uint64_t count;            /* of instructions so far */
    uint64_t panic_entries[2]; /* the addresses of the functions that report a failure, or 0 */
    uint64_t repanic_entry; /* where Go's testing takes a test's panic, to raise it again; or 0 */
    bool is_settled;        /* that has been reached, so what follows is only the report */
    int signal;             /* of the last fault that was handled, or 0 */
    uint64_t signal_number; /* the instruction that had it, or the last before that */
    uint64_t panic_number;  /* the first instruction of the last panic, or 0 */
};

void last_fault_follow(struct last_fault *fault, struct store *store, const struct event *event);

/* Adds what it was, as " after SIGSEGV", and returns its number. With none, adds nothing: 0. */
uint64_t last_fault_describe(const struct last_fault *fault, struct buffer *out);

#endif

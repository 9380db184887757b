/* Why an instruction has raised SIGILL. */
#ifndef T390_OUTPUT_SIGILL_H
#define T390_OUTPUT_SIGILL_H

#include "arch/s390x/requirements.h"
#include "event/event.h"

/* What does not apply, or is not known, is 0 or NULL. */
struct sigill {
    const char *kind; /* "misaligned", "register", "facility", "emulator" or "opcode" */
    struct buffer text;
    unsigned operand; /* its place in the assembler's notation, from 1 */
    uint64_t address;
    unsigned boundary;
    const struct s390_facility *facility;
    const char *level;
    char emulator[16];
};

/*
 * `machine` is the log of the crash's CRASH_NOTE_MACHINE, or is empty. False if there is nothing to
 * add to the signal's own cause; else the caller frees the text.
 */
bool sigill_explain(const struct event *crash, struct bytes machine, struct sigill *why);

#endif

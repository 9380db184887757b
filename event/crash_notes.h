/*
 * What the tracer finds out about a program's end, beyond what a crash event has room for. Each
 * note is a trap event of the kind RECORD_NOTE, so recordings keep it like any other. Its id has a
 * slash, which an exit's never has, and its log (trap_log.h) holds the facts.
 *
 * A stack is a series of LOG_FRAMES items, innermost first. An item's number says how many times
 * its frames follow each other, and one with the number 0 says that there were more frames.
 */
#ifndef T390_EVENT_CRASH_NOTES_H
#define T390_EVENT_CRASH_NOTES_H

#include "event/event.h"

enum crash_note {
    CRASH_NOTE_NONE,

    /* These come just before the crash event of their thread. */
    CRASH_NOTE_MACHINE,     /* for SIGILL: items with the labels below */
    CRASH_NOTE_DEEP_STACK,  /* the whole stack, where the crash event has only its top */
    CRASH_NOTE_FIRST_FAULT, /* one item, with a crash event as on the wire */

    /* A thread's stack. The record's `hits` is the thread's ordinal. */
    CRASH_NOTE_OTHER_THREAD,    /* another thread is about to die of a signal, and this with it */
    CRASH_NOTE_RELEASED_THREAD, /* the user has asked t390 to let go */
};

#define CRASH_LABEL_FACILITIES "facilities" /* as STFLE stores them */
#define CRASH_LABEL_EMULATOR "emulator"     /* its name, if the machine is one */
#define CRASH_LABEL_TARGET "target"         /* of EX or EXRL, as modified; and its address */

enum { CRASH_MOST_FRAMES = 1 << 22 };

struct event crash_note_event(enum crash_note kind, int32_t pid, int32_t tid, uint64_t pc,
                              struct bytes log);

/* For any event. */
enum crash_note crash_note_kind(const struct event *event);

void crash_note_add_frames(struct buffer *log, const uint64_t *frames, size_t count,
                           uint64_t times);

/* Adds the frames of a stack, with each repetition. Returns whether there were more. */
bool crash_note_take_frames(struct bytes log, struct numbers *frames);

#endif

/* What last wrote some bytes, be it an instruction or the kernel. */
#ifndef T390_ANALYSIS_ORIGINS_WRITERS_H
#define T390_ANALYSIS_ORIGINS_WRITERS_H

#include "analysis/origins/trail.h"

enum writer_kind {
    WRITTEN_BY_STEP,    /* an instruction or a note */
    WRITTEN_BY_NOTHING, /* in the recording: for storage, `store` says what was there */
    WRITTEN_BY_UNKNOWN, /* code has run untraced, and may have written it */
    WRITTEN_BEFORE_FRAME, /* it is on the stack, and its frame is newer than any store */
};

struct writer {
    struct trail bytes; /* those that it has written, at the moment that was asked about */
    uint8_t kind;
    struct position position; /* of the step; or of the one that made the frame */
    struct last_store store;
};

/* Start with the first, and zeros. */
struct search {
    struct cursor *cursor;
    struct executed executed;
};

/* For the trail's first byte, and as many more as have the same writer. */
struct writer writers_find(struct search *search, struct trail trail);

/*
 * If the kernel only hands a register on at that step, from before a signal to the return from its
 * handler or from a thread to a new one, gives where it was before.
 */
bool writers_see_through(struct search *search, const struct writer *writer, struct trail *before);

/* Moves the cursor back to the thread's last instruction. False if there is none. */
bool writers_previous(struct cursor *cursor, int32_t tid);

#endif

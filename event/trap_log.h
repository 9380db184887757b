/* The items of a trap record's log. */
#ifndef T390_EVENT_TRAP_LOG_H
#define T390_EVENT_TRAP_LOG_H

#include "base/codec.h"

enum log_kind {
    LOG_NUMBER,
    LOG_TEXT,    /* the user's own */
    LOG_STRING,  /* from the program's storage */
    LOG_STORAGE, /* the number is its address */
    LOG_FAULT,   /* the label says what went wrong, and ended the trap's program */
    LOG_FRAMES,  /* 8 bytes each, as in a crash */
    LOG_REAL,    /* the number has the bits of a double */
};

struct log_item {
    uint8_t kind;
    const char *label; /* may be empty */
    uint64_t number;
    struct bytes data;
};

void log_add(struct buffer *log, struct log_item item);

/* Takes an item off the front, if there is a whole one. */
bool log_take(struct bytes *log, struct log_item *item);

/* The value of a LOG_REAL, with as few digits as give it back exactly. */
void log_put_real(struct buffer *out, const struct log_item *item);

#endif

/* A thread at a cursor, as expressions, stacks and traps see it. */
#ifndef T390_REPLAY_CONTEXT_H
#define T390_REPLAY_CONTEXT_H

#include "replay/cursor.h"

/* It must not be moved. Its memory is that at wherever the cursor is when it is read. */
struct cursor_context {
    struct thread_context ctx;
    struct s390_regs regs;
    bool knows[S390_REG_COUNT + 1];
};

/* False if the thread is not there. */
bool cursor_context(struct cursor *cursor, int32_t tid, struct cursor_context *context);

#endif

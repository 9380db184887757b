/*
 * A held thread's stack, frame by frame, with the registers that each had. It is unwound from the
 * call frame information only as far as it is asked for, and lasts while the thread is held.
 */
#ifndef T390_SYMBOLS_DATA_FRAMES_H
#define T390_SYMBOLS_DATA_FRAMES_H

#include "event/thread_context.h"
#include "symbols/data/dies.h"
#include "symbols/modules.h"

enum { FRAMES_MOST = 100000 };

/* An inlined function's frame shares all up to `subprogram` with the next. */
struct frame {
    uint64_t pc;  /* where it goes on */
    uint64_t at;  /* in the instruction that it is at */
    uint64_t cfa; /* the canonical frame address, or 0 */
    struct s390_regs regs;
    bool knows[S390_REG_COUNT];
    uint64_t saved_at[S390_VR]; /* where the frame that it has called keeps each register, or 0 */
    bool is_trampoline;         /* through which a signal handler returns */
    struct object *object;
    uint64_t bias;
    Dwarf_Die unit, subprogram;

    size_t number;
    bool is_inlined;
    Dwarf_Die function;
    struct dies scopes; /* the function, and its blocks inwards */
    const char *file;
    int line;
};

/* Start with the first two, and zeros. */
struct frames {
    struct thread_context *ctx;
    struct modules *modules;
    bool skips_dwarf; /* only addresses and registers are wanted, and no inlined frames */
    ARRAY(struct frame *) list;
    bool is_complete;
};

/* A frame from which data is looked at, and where a failure goes. */
struct eval_context {
    struct frames *frames;
    const struct frame *frame;
    struct error *error;
    bool has_used_frame; /* a name was found among its variables */
    unsigned nesting;    /* of location expressions */
};

/* 0 is the innermost, and is always there. NULL past the last. */
const struct frame *frames_get(struct frames *frames, size_t number);

/* The frame that the machine returns to from this one, or NULL. */
const struct frame *frames_caller(struct frames *frames, const struct frame *frame);

void frames_free(struct frames *frames);

/* What lies beyond is the C library's, whose debug information is slow to read. */
static inline bool frame_is_main(const struct frame *frame)
{
    return strcmp(die_name(frame->function), "main") == 0;
}

static inline size_t frame_word_size(const struct frame *frame)
{
    return s390_amode(&frame->regs) == 64 ? 8 : 4;
}

/* How far the canonical frame address is above the caller's stack pointer. */
static inline uint64_t frame_save_area(const struct frame *frame)
{
    return 16 * frame_word_size(frame) + 32;
}

#endif

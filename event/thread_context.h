/* A stopped thread's registers and memory: of a live process, a core file or a recording. */
#ifndef T390_EVENT_THREAD_CONTEXT_H
#define T390_EVENT_THREAD_CONTEXT_H

#include "base/error.h"
#include "event/shadow.h"

struct thread_context;

struct context_ops {
    /* Returns how many leading bytes it could get. */
    size_t (*read)(struct thread_context *ctx, uint64_t address, void *buffer, size_t size);

    /* These are NULL unless the thread is live. */
    bool (*write)(struct thread_context *ctx, uint64_t address, const void *data, size_t size);
    void (*fetch_fp_regs)(
        struct thread_context *ctx); /* gets the floating-point and vector registers too */
    void (*update_modules)(struct thread_context *ctx); /* reports any that have come unseen */
    bool (*dump_core)(struct thread_context *ctx, const char *path, struct error *error);
    int (*cpu)(struct thread_context *ctx);

    /* These are NULL unless it is in a recording. The first reads as before the last event. */
    size_t (*read_earlier)(struct thread_context *ctx, uint64_t address, void *buffer, size_t size);
    bool (*is_mapped)(struct thread_context *ctx, uint64_t address);
};

struct thread_context {
    const struct context_ops *ops;
    void *owner;
    int32_t pid, tid;
    bool is_selected;
    struct s390_regs *regs; /* the PSW and general registers of a live thread may be changed */

    uint32_t ordinal;
    bool is_in_kernel; /* at an all-stop: in a system call or stopped, so its registers must stay */
    bool is_alone;     /* it is live, and no other thread has its address space */
    bool lacks_floats; /* a core file may */

    bool is_recorded;
    uint64_t number;   /* of the instruction in the recording that it is at, or has just executed */
    const bool *knows; /* for each register and then the condition code; NULL if all are known */

    /* Before an instruction, if one can be fetched; else NULL. */
    const struct s390_fetched_insn *fetched;
    const struct s390_effects *effects;

    /* After a store under PER, whose start may be unknown: its span then begins at 0. */
    bool is_guessed;

    /* Before an instruction at which the thread has stopped already: no trap is to fire for it
     * again. */
    bool is_resumed;

    /* Set by `before`. */
    bool has_acted;  /* it must not be called again for this execution */
    bool forces;     /* the instruction is shown, whatever the trace policy says otherwise */
    bool hides;      /* it is not */
    bool suppresses; /* it is not executed */
};

static inline size_t context_read(void *context, uint64_t address, void *buffer, size_t size)
{
    struct thread_context *ctx = context;
    return ctx->ops->read(ctx, address, buffer, size);
}

/* For a context that has no memory. */
static inline size_t context_read_nothing(struct thread_context *ctx, uint64_t address,
                                          void *buffer, size_t size)
{
    (void)ctx, (void)address, (void)buffer, (void)size;
    return 0;
}

/* For a byte that cannot be read: whether it is there, and only its value is not known. */
static inline bool context_lacks(struct thread_context *ctx, uint64_t address)
{
    return ctx->ops->is_mapped && ctx->ops->is_mapped(ctx, address);
}

static inline bool context_knows(const struct thread_context *ctx, unsigned reg)
{
    return ctx->knows ? ctx->knows[reg]
                      : !(ctx->lacks_floats && reg >= S390_FR && reg < S390_REG_COUNT);
}

static inline void context_fetch_fp_regs(struct thread_context *ctx)
{
    if (ctx->ops->fetch_fp_regs)
        ctx->ops->fetch_fp_regs(ctx);
}

static inline struct s390_storage context_storage(struct thread_context *ctx)
{
    return (struct s390_storage){context_read, ctx};
}

static inline bool context_read_number(struct thread_context *ctx, uint64_t address, size_t size,
                                       uint64_t *value)
{
    uint8_t bytes[8] = {0};
    bool is_whole = ctx->ops->read(ctx, address, bytes, size) == size;
    *value = s390_load(bytes, size);
    return is_whole;
}

#endif

/* A thread that is held while the director looks at it: live, or in a recording. */
#ifndef T390_EVENT_MOMENT_H
#define T390_EVENT_MOMENT_H

#include "base/error.h"
#include "event/shadow.h"

struct moment;

/* All but the first are NULL for a recording. */
struct powers {
    /* Returns how many leading bytes it could get. */
    size_t (*read)(struct moment *moment, uint64_t address, void *buffer, size_t size);

    bool (*write)(struct moment *moment, uint64_t address, const void *data, size_t size);
    void (*deepen)(struct moment *moment); /* gets the floating-point and vector registers too */
    size_t (*unwind)(struct moment *moment, uint64_t *frames, size_t most);
    bool (*dump_core)(struct moment *moment, const char *path, struct error *error);
    int (*cpu)(struct moment *moment);
};

struct moment {
    const struct powers *powers;
    void *context;
    int32_t pid, tid;
    bool is_selected;
    struct s390_regs *regs; /* the PSW and general registers of a live thread may be changed */

    uint32_t ordinal;
    bool is_in_kernel; /* at a halt: in a system call or stopped, so its registers must stay */
    bool lacks_floats; /* a core file may */

    const struct shadow_thread *shadow; /* in a recording: says which registers are known */

    /* Before an instruction, if one can be fetched; else NULL. */
    const struct s390_action *action;
    const struct s390_effects *effects;

    /* After a store under PER, whose start may be unknown: its span then begins at 0. */
    bool is_guessed;

    /* Set by `before`. */
    bool has_acted;  /* it must not be called again for this execution */
    bool forces;     /* the instruction is shown, whatever the director says otherwise */
    bool hides;      /* it is not */
    bool suppresses; /* it is not executed */
};

static inline size_t moment_read(void *context, uint64_t address, void *buffer, size_t size)
{
    struct moment *moment = context;
    return moment->powers->read(moment, address, buffer, size);
}

static inline struct s390_storage moment_storage(struct moment *moment)
{
    return (struct s390_storage){moment_read, moment};
}

static inline bool moment_read_number(struct moment *moment, uint64_t address, size_t size,
                                      uint64_t *value)
{
    uint8_t bytes[8] = {0};
    bool is_whole = moment->powers->read(moment, address, bytes, size) == size;
    *value = s390_load(bytes, size);
    return is_whole;
}

#endif

/*
 * Turns the burst engine's logs into instruction events, and passes all other events on. It runs
 * where the trace is consumed: off s390x, at the host's speed.
 */
#ifndef T390_EVENT_EXPAND_H
#define T390_EVENT_EXPAND_H

#include "arch/s390x/block.h"
#include "base/codec.h"
#include "event/event.h"

struct expander;

struct plan_sink;

struct expander_options {
    uint64_t kept;           /* of each burst, at least so many final instructions are passed on */
    struct plan_sink *plans; /* if not NULL, it is given the regular ones in place of `next` */
    uint64_t *unseen;        /* counts those that `next` is not given, for any reason */
};

/* With no `options` it passes on every instruction. */
struct expander *expander_new(struct sink *next, const struct expander_options *options);
void expander_free(struct expander *expander);

struct sink *expander_sink(struct expander *expander);

/* The address at which a log first contradicted itself or the thread's registers; else 0. */
uint64_t expander_contradiction(const struct expander *expander);

/* One of an event's `sources`. When decoded, its bytes point into the input. */
void burst_code_source(struct codec *codec, struct s390_source *source);

/* The tail of an SVC's record: the texts that the call has at its entry. */
void burst_code_texts(struct codec *codec, struct event_syscall *call);

/* An event's `check`. */
uint64_t burst_check(const struct s390_regs *regs);

#endif

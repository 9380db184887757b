/* The values with which a function is called and returns, by their types. */
#ifndef T390_OUTPUT_ARGUMENTS_H
#define T390_OUTPUT_ARGUMENTS_H

#include "output/calls.h"
#include "output/signature.h"

struct arguments;

struct arguments *arguments_new(struct modules *modules);
void arguments_free(struct arguments *self);

/* For every event, before the calls that it makes are shown. */
void arguments_follow(struct arguments *self, const struct event *event);

/* NULL if the function's types are not known. */
const struct signature *arguments_signature(struct arguments *self, const struct call_note *note);

/* Safe for a terminal, and valid until the next call. NULL if the trace has not shown it. */
const char *arguments_value(struct arguments *self, const struct call_note *note,
                            const struct parameter *parameter);

#endif

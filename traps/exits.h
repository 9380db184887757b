/* The exits of --exit, each in a process of its own: see include/t390/exit.h. */
#ifndef T390_TRAPS_EXITS_H
#define T390_TRAPS_EXITS_H

#include "event/thread_context.h"
#include "symbols/modules.h"

struct exit_process {
    char *path;
    int fd;
    unsigned hooks; /* a bit for each */
};

/* Start with the first four, and zeros. */
struct exits {
    struct sink *sink;
    struct modules *modules;
    const bool *is_listing;
    bool (*is_hurried)(void); /* may be NULL; then an exit that takes long is given up on */

    ARRAY(struct exit_process) list;
    bool wants_end; /* after the present instruction */
    bool has_failed;
    struct error why;
};

/* `spec` is FILE.so or FILE.so,ARGUMENT. */
bool exits_load(struct exits *exits, const char *spec, struct error *error);

bool exits_see_instructions(const struct exits *exits);
bool exits_see_stores(const struct exits *exits);

/* Each returns an enum request. If an exit fails, that is to detach. */
unsigned exits_instruction(struct exits *exits, struct thread_context *ctx);
unsigned exits_breakpoint(struct exits *exits, struct thread_context *ctx, const char *id);
unsigned exits_store(struct exits *exits, struct thread_context *ctx, const char *id,
                     struct interval at);
unsigned exits_step(struct exits *exits, struct thread_context *ctx, bool has_ended);

/* Calls their last hooks. */
void exits_finish(struct exits *exits);
void exits_free(struct exits *exits);

/* Fills in what a hook is given. */
struct t390_context;
void exit_describe(const struct thread_context *ctx, struct t390_context *context);

#endif

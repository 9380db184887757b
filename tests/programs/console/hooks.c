/* An exit that reports the console's steps. */
#include "include/t390/exit.h"

static const struct t390_services *t390;

static const char *start(const struct t390_services *services, const char *argument)
{
    (void)argument;
    t390 = services;
    return NULL;
}

static void before(struct t390_context *context)
{
    t390->print("before %s", t390->describe(context->pc));
}

static void after(struct t390_context *context)
{
    t390->print("after %s", t390->describe(context->pc));
}

const struct t390_exit t390_exit = {T390_EXIT_VERSION, start, .before_step = before,
                                    .after_step = after};

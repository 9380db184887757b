/*
 * Dumps watched storage just before each store into it, and lists the N instructions from there:
 *
 *     t390 -q --from main --range app --watch total --exit aftermath.so,N -- ./app
 *
 * An exit with an instruction hook makes t390 step all the code in the range, so keep that narrow.
 */
#include <stdlib.h>
#include <t390/exit.h>

static const struct t390_services *t390;
static unsigned long length, left;

static const char *start(const struct t390_services *services, const char *argument)
{
    t390 = services;
    length = *argument ? strtoul(argument, NULL, 0) : 8;
    return length ? NULL : "give a number of instructions above 0";
}

/* A store's hook comes before its instruction's. */
static void store(struct t390_context *at)
{
    t390->dump(at->altering.address, at->altering.length);
    left = length;
}

static void instruction(struct t390_context *at)
{
    if (left) {
        at->flags |= T390_FORCE;
        left--;
    }
}

const struct t390_exit t390_exit = {T390_EXIT_VERSION, start, instruction, .store = store};

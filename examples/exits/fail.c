/*
 * Makes the Nth call of a function fail, to test the code that handles that:
 *
 *     t390 -q --break malloc --exit fail.so,N[,RESULT] -- ./app
 */
#include <stdlib.h>
#include <t390/exit.h>

static const struct t390_services *t390;
static unsigned long wanted, calls;
static long result;

static const char *start(const struct t390_services *services, const char *argument)
{
    char *end;
    t390 = services;
    wanted = strtoul(argument, &end, 0);
    if (*end == ',')
        result = strtol(end + 1, &end, 0);
    return wanted && !*end ? NULL
                           : "give the number of the call, and perhaps its result: fail.so,3,-1";
}

static void breakpoint(struct t390_context *at)
{
    if (++calls != wanted)
        return;
    t390->print("call %lu returns %ld to %s", calls, result, t390->describe(at->gr[14]));
    at->gr[2] = (uint64_t)result;
    at->pc = at->gr[14];
}

const struct t390_exit t390_exit = {T390_EXIT_VERSION, start, .breakpoint = breakpoint};

/* t390 vm: a command in the guest, untraced. */
#include "cli/cli.h"

static bool run(const struct options *options, int *status, struct error *error)
{
    if (!options->operands[0])
        return fail(error,
                    "nothing to run; write 't390 vm -- ./app', or 't390 vm -- sh' for a shell");
    return live_run(options, status, error);
}

const struct command command_vm = {
    FOR_VM,
    "t390 vm",
    "Usage: t390 vm [OPTIONS] -- COMMAND [ARG...]\n"
    "\n"
    "Runs a command untraced in the s390x guest, with t390 and busybox on its PATH. The guest\n"
    "and all that still runs in it end with the command. On s390x it just runs the command.\n",
    "Examples:\n"
    "  t390 vm -- ./app\n"
    "  t390 vm -- sh\n"
    "  t390 vm -- sh -c './server & sleep 1; t390 -p $! --max 100'\n",
    run,
};

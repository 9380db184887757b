/* t390 record. */
#include "cli/cli.h"

static bool run(const struct options *options, int *status, struct error *error)
{
    if (!options->output)
        return fail(error, "name the recording: t390 record -o FILE -- ./app");
    return command_trace.run(options, status, error);
}

const struct command command_record = {
    FOR_RECORD,
    "t390 record",
    "Usage: t390 record -o FILE [OPTIONS] -- PROGRAM [ARG...]\n"
    "       t390 record -o FILE [OPTIONS] -p PID\n"
    "\n"
    "Traces as t390 does, and keeps every instruction, with its values, names and source lines,\n"
    "in a compact file. 't390 replay' reads it on any machine, without the program.\n",
    "Examples:\n"
    "  t390 record -o run.t390 -- ./app input.txt\n"
    "  t390 record -o run.t390 --from parse --max 5000000 -- ./app\n"
    "  t390 record -o %j.t390 -f --failed -- ./tests.sh\n",
    run,
};

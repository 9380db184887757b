/* t390 report. */
#include "cli/cli.h"

static bool run(const struct options *options, int *status, struct error *error)
{
    struct options chosen = *options;
    if (!chosen.profile.parts)
        chosen.profile.parts = PROFILE_USUAL;
    return command_replay.run(&chosen, status, error);
}

const struct command command_report = {
    FOR_REPORT,
    "t390 report",
    "Usage: t390 report [OPTIONS] FILE\n"
    "\n"
    "Shows where a recording's instructions were executed, and which they were. The counts are\n"
    "exact. With neither --profile nor --count, it is --profile.\n",
    "Examples:\n"
    "  t390 report run.t390\n"
    "  t390 report --count --range parse --range libc run.t390\n"
    "  t390 report --profile=intervals --range parse --interval 16 run.t390\n"
    "  t390 report --format svg -o flames.svg run.t390\n",
    run,
};

/* t390 doctor: what this machine can do. */
#include <stdarg.h>
#include <stdio.h>

#include "cli/cli.h"

static bool run(const struct options *options, int *status, struct error *error)
{
    if (options->operands[0])
        return fail(error, "'t390 doctor' takes no arguments; leave out %s", options->operands[0]);
    return live_doctor(options, status, error);
}

const struct command command_doctor = {
    FOR_DOCTOR,
    "t390 doctor",
    "Usage: t390 doctor [OPTIONS]\n"
    "\n"
    "Tries what this machine can do, and says what t390 does about the rest. The exit status\n"
    "is 0 if programs can be traced.\n",
    "Examples:\n"
    "  t390 doctor\n"
    "  t390 doctor --self-test >report.txt\n"
    "  T390_QEMU=/opt/qemu/bin/qemu-system-s390x t390 doctor\n",
    run,
};

/* t390 sysroot. */
#include "cli/cli.h"

const struct command command_sysroot = {FOR_SYSROOT, "t390 sysroot", "", "", NULL};

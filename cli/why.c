/* t390 why. */
#include "cli/cli.h"

const struct command command_why = {FOR_WHY, "t390 why", "", "", NULL};

/* t390 check. */
#include "cli/cli.h"

const struct command command_check = {FOR_CHECK, "t390 check", "", "", NULL};

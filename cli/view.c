/* t390 view. */
#include "cli/cli.h"

const struct command command_view = {FOR_VIEW, "t390 view", "", "", NULL};

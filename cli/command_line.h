/* Parsing the command line, and the help that describes it. */
#ifndef T390_CLI_COMMAND_LINE_H
#define T390_CLI_COMMAND_LINE_H

#include "cli/options.h"

/* Call options_free whatever the result. */
bool options_parse(const struct command *command, int argc, char **argv, struct options *options,
                   struct error *error);
void options_free(struct options *options);

#endif

/* All that t390 says for itself. */
#ifndef T390_CLI_MESSAGE_H
#define T390_CLI_MESSAGE_H

#include "base/error.h"

#include <stdio.h>

/* A line on standard error. The message may hold any text. */
void cli_notice(const char *message);

void cli_print_error(const struct error *error);

/* A row of `t390 doctor`. */
__attribute__((format(printf, 2, 3))) void doctor_row(const char *subject, const char *format, ...);

#endif

/* The options of `t390 check`. */
#ifndef T390_CLI_OPTIONS_CHECK_H
#define T390_CLI_OPTIONS_CHECK_H

#include <stdbool.h>

struct check_options {
    bool is_given;
};

#endif

/* The options of `t390 why`. */
#ifndef T390_CLI_OPTIONS_WHY_H
#define T390_CLI_OPTIONS_WHY_H

#include <stdbool.h>

struct why_options {
    unsigned depth, frame;
    bool all_copies;
};

#endif

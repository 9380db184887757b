/* The options of `t390 view`. */
#ifndef T390_CLI_OPTIONS_VIEW_H
#define T390_CLI_OPTIONS_VIEW_H

#include <stdbool.h>

struct viewer_options {
    bool is_given;
};

#endif

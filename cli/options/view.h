/* The options of `t390 view`. */
#ifndef T390_CLI_OPTIONS_VIEW_H
#define T390_CLI_OPTIONS_VIEW_H

#include "base/alloc.h"

struct viewer_options {
    bool stays_closed;
    struct strings source_folders;
};

#endif

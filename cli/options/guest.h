/* The options that choose the guest and the processes that are kept. */
#ifndef T390_CLI_OPTIONS_GUEST_H
#define T390_CLI_OPTIONS_GUEST_H

#include <stdbool.h>

struct machine_options {
    bool is_given;
};

#endif

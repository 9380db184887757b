/* The options that choose the guest and the processes that are kept. */
#ifndef T390_CLI_OPTIONS_GUEST_H
#define T390_CLI_OPTIONS_GUEST_H

#include <stdbool.h>

struct machine_options {
    const char *cpu, *kernel;    /* as in guest/guest.h */
    const char *sysroot, *suite; /* for t390 sysroot; each may be NULL */
    bool keeps_only_failures;
};

#endif

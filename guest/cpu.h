/* The machines that the guest can pass for. NULL stands for the newest that QEMU has. */
#ifndef T390_GUEST_CPU_H
#define T390_GUEST_CPU_H

#include "base/error.h"

bool cpu_check(const char *name, struct error *error);

/* The argument of QEMU's -cpu, for a name that has passed the check. The caller frees it. */
char *cpu_option(const char *name);

#endif

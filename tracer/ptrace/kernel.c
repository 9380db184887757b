#include "tracer/ptrace/kernel.h"

#include <stdlib.h>
#include <sys/utsname.h>

bool kernel_has_shm_calls(void)
{
    static struct utsname system;
    char *rest;
    if (!*system.release)
        uname(&system);
    long major = strtol(system.release, &rest, 10);
    return major > 5 || (major == 5 && *rest && strtol(rest + 1, NULL, 10) >= 1);
}

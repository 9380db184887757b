#include "tracer/ptrace/kernel.h"

#include <stdlib.h>
#include <sys/utsname.h>

static bool is_at_least(long major, long minor)
{
    static long own_major;
    static long own_minor;
    struct utsname system;
    char *rest;
    if (!own_major && uname(&system) == 0) {
        own_major = strtol(system.release, &rest, 10);
        own_minor = *rest ? strtol(rest + 1, NULL, 10) : 0;
    }
    return own_major > major || (own_major == major && own_minor >= minor);
}

bool kernel_has_shm_calls(void)
{
    return is_at_least(5, 1);
}

bool kernel_stops_at_every_call_end(void)
{
    return is_at_least(5, 12);
}

bool kernel_locks_proc_during_exec(void)
{
    return !is_at_least(5, 7);
}

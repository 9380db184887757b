/*
 * For the static t390 in the guest only. libdw would load debuginfod's client library, which a
 * static program cannot do safely, and for which the guest has no network.
 */
#include <stddef.h>

// NOLINTNEXTLINE(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): named by ld --wrap
void *__wrap_dlopen(const char *file, int mode)
{
    (void)file, (void)mode;
    return NULL;
}

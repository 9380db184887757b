/* Whether a file is a program that s390x Linux can run, and if not, why. */
#ifndef T390_SYMBOLS_EXECUTABLE_H
#define T390_SYMBOLS_EXECUTABLE_H

#include <limits.h>

#include "base/error.h"

struct executable {
    char path[PATH_MAX];
    char interpreter[PATH_MAX]; /* empty for a static program */
    bool is_script;             /* then `interpreter` is the program in its first line */
    bool is_foreign;            /* it was refused as a program for another machine */
};

/* Looks `name` up as a shell would. `sysroot`, if given, is only used to suggest another file. */
bool executable_inspect(const char *name, const char *sysroot, struct executable *executable,
                        struct error *error);

/* Whether a program of the host's has one for s390x in its place in the guest, as /bin/sh has. */
bool executable_is_replaced(const char *path, const char *sysroot);

#endif

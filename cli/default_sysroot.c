#include "cli/default_sysroot.h"

#include <unistd.h>

#include "base/io.h"
#include "cli/cli.h"

#define COMPILERS_SYSROOT "/usr/s390x-linux-gnu"

char *default_sysroot_of_user(void)
{
    const char *data = getenv("XDG_DATA_HOME");
    if (data && *data == '/')
        return alloc_printf("%s/t390/sysroot", data);
    return getenv("HOME") ? alloc_printf("%s/.local/share/t390/sysroot", getenv("HOME")) : NULL;
}

/* The N of glibc 2.N, from the text that the library prints when it is run; or 0. */
static long glibc_version(const char *sysroot, const char *folder)
{
    static const char words[] = "release version 2.";
    struct buffer file = {0};
    io_read_file(&file, "%s/%s/libc.so.6", sysroot, folder);
    const char *text = buffer_string(&file);
    const char *found = memmem(text, file.size, words, strlen(words));
    long version = found ? strtol(found + strlen(words), NULL, 10) : 0;
    buffer_free(&file);
    return version;
}

char *default_sysroot(void)
{
    SCOPED char *own = io_beside_executable(live_default_sysroot);
    if (!live_is_hosted)
        return realpath(own, NULL);
    SCOPED char *users = default_sysroot_of_user();
    SCOPED char *packages = alloc_printf("%s/.t390/packages", users ?: "");
    if (users && access(packages, F_OK) == 0)
        return realpath(users, NULL);
    bool is_too_old =
        glibc_version(own, "lib/s390x-linux-gnu") < glibc_version(COMPILERS_SYSROOT, "lib");
    return realpath(is_too_old ? COMPILERS_SYSROOT : own, NULL);
}

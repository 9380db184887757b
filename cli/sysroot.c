/* t390 sysroot. The work is a script's, which shares its use of apt with t390's own set-up. */
#include <errno.h>
#include <unistd.h>

#include "base/io.h"
#include "cli/cli.h"
#include "cli/default_sysroot.h"

extern const char sysroot_script[];
__asm__(".pushsection .rodata\n"
        ".balign 2\n"
        "sysroot_script:\n"
        ".incbin \"scripts/common.sh\"\n"
        ".incbin \"scripts/debian.sh\"\n"
        ".incbin \"scripts/sysroot-add.sh\"\n"
        ".byte 0\n"
        ".popsection");

static bool is_name(const char *word)
{
    return *word && !strchr("+-.", *word) && word[strlen(word) - 1] != '-' &&
           !word[strspn(word, "abcdefghijklmnopqrstuvwxyz0123456789+-.")];
}

static bool add(const char *root, const char *suite, char **packages, struct error *error)
{
    if (!*packages)
        return fail(error, "name a package, as in 't390 sysroot add libssl3'");
    if (suite && !is_name(suite))
        return fail(error, "--suite %s: name a release of Debian's, such as trixie", suite);
    for (char **package = packages; *package; package++)
        if (!is_name(*package))
            return fail(error,
                        "'%s' is no name of a Debian package; give no version or architecture",
                        *package);
    const char *const start[] = {"bash", "-c", sysroot_script, "t390", root, suite ?: ""};
    struct strings argv = {0};
    for (size_t i = 0; i < COUNT(start); i++)
        strings_add(&argv, start[i]);
    for (; *packages; packages++)
        strings_add(&argv, *packages);
    execvp(argv.items[0], argv.items);
    int cause = errno;
    strings_free(&argv);
    return fail(error, "cannot run bash: %s", strerror(cause));
}

static bool list(const char *root, struct error *error)
{
    struct buffer packages = {0};
    bool has_list = io_read_file(&packages, "%s/.t390/packages", root);
    fputs(buffer_string(&packages), stdout);
    buffer_free(&packages);
    return has_list || fail(error, "nothing has been added to %s; see 't390 sysroot --help'", root);
}

static char *absolute(const char *path)
{
    SCOPED char *here = *path == '/' ? NULL : getcwd(NULL, 0);
    return here ? alloc_printf("%s/%s", here, path) : alloc_string(path);
}

static bool run(const struct options *options, int *status, struct error *error)
{
    const char *named = options->machine.sysroot;
    const char *action = options->operands[0] ?: "";
    SCOPED char *root = named ? absolute(named) : default_sysroot_of_user();
    *status = 0;
    if (!root)
        return fail(error, "HOME is not set; name a folder with --sysroot");
    if (strcmp(action, "add") == 0)
        return add(root, options->machine.suite, options->operands + 1, error);
    if (strcmp(action, "list") == 0 && !options->operands[1])
        return list(root, error);
    if (strcmp(action, "path") == 0 && !options->operands[1])
        return puts(root) >= 0 || fail(error, "cannot write to standard output");
    return fail(error,
                "write 't390 sysroot add PACKAGE...', 't390 sysroot list' or 't390 sysroot path'");
}

const struct command command_sysroot = {
    FOR_SYSROOT,
    "t390 sysroot",
    "Usage: t390 sysroot [OPTIONS] add PACKAGE...\n"
    "       t390 sysroot [OPTIONS] list | path\n"
    "\n"
    "Unpacks Debian's s390x packages, with their dependencies and debug files, into a folder of\n"
    "yours. It needs no root. From then on the guest takes its libraries and programs from "
    "there.\n",
    "Examples:\n"
    "  t390 sysroot add zlib1g-dev bash\n"
    "  s390x-linux-gnu-gcc --sysroot=\"$(t390 sysroot path)\" app.c -lz -o app\n"
    "  t390 sysroot add --sysroot node-root nodejs\n",
    run,
};

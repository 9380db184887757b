/* t390 gdb. */
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/io.h"
#include "cli/cli.h"
#include "cli/recordings.h"

/* The only script that gdb is given. The pretty-printers are this machine's own. */
static const char script[] =
    "define when\nmonitor when\nend\n"
    "document when\nShow the number of the next instruction in the recording.\nend\n"
    "define goto\nmonitor goto $arg0\nmaintenance flush register-cache\n"
    "with print symbol-loading off -- sharedlibrary\nframe\nend\n"
    "document goto\nGo to an instruction of the recording: goto N|start|end.\nend\n";

static const char printers[] = "/usr/share/gcc/python";

static char *find_gdb(struct error *error)
{
    const char *named = getenv("T390_GDB");
    char *path = io_find_program(named && *named ? named : "gdb-multiarch");
    path = path || (named && *named) ? path : io_find_program("gdb");
    if (!path)
        error_set(error, STATUS_NOT_FOUND,
                  "there is no %s; install gdb-multiarch, or name a gdb in T390_GDB",
                  named && *named ? named : "gdb");
    return path;
}

static bool has_library(const struct reader *reader, const char *name)
{
    const struct strings *files = reader_files(reader);
    for (size_t i = 0; i < files->count; i++)
        if (module_is_named(name, files->items[i]))
            return true;
    return false;
}

/* The names of files go by the environment, where no shell or gdb takes them for anything else. */
static void add_commands(const struct options *options, const struct reader *reader,
                         struct strings *argv)
{
    SCOPED char *self = realpath("/proc/self/exe", NULL);
    int file = memfd_create("commands", 0);
    io_write(file, script, strlen(script));
    setenv("T390_PROGRAM", self ?: "t390", true);
    setenv("T390_RECORDING", options->operands[0], true);
    strings_add(argv, "-q");
    strings_add(argv, "-ix");
    strings_take(argv, alloc_printf("/proc/self/fd/%d", file));
    strings_add(argv, "-iex");
    strings_add(argv, "set sysroot target:");
    if (has_library(reader, "libstdc++") && access(printers, R_OK) == 0) {
        strings_add(argv, "-ex");
        strings_take(
            argv,
            alloc_printf("python import sys; sys.path.append('%s'); "
                         "import libstdcxx.v6; libstdcxx.v6.register_libstdcxx_printers(None)",
                         printers));
    }
    strings_add(argv, "-ex");
    SCOPED char *at =
        options->at ? alloc_printf("--at %" PRIu64 " ", options->at) : alloc_string("");
    /* While the server's errors go through gdb, gdb polls for them after each byte that it reads.
     */
    int errors = dup(STDERR_FILENO);
    SCOPED char *redirection = alloc_printf(" 2>&%d", errors);
    strings_take(argv, alloc_printf("target remote | exec \"$T390_PROGRAM\" gdbserver %s-- "
                                    "\"$T390_RECORDING\"%s",
                                    at, errors >= 0 && errors <= 9 ? redirection : ""));
}

static bool run(const struct options *options, int *status, struct error *error)
{
    const char *path = options->operands[0];
    struct strings argv = {0};
    *status = 0;
    if (!path || strcmp(path, "-") == 0)
        return fail(error, "name one file with a recording; see 't390 gdb --help'");
    struct reader *reader = reader_open(path, error);
    char *gdb = reader ? find_gdb(error) : NULL;
    if (gdb) {
        strings_take(&argv, gdb);
        add_commands(options, reader, &argv);
        for (char **word = options->operands + 1; *word; word++)
            strings_add(&argv, *word);
        execv(gdb, argv.items);
        error_set(error, STATUS_CANNOT_RUN, "cannot run %s: %s", gdb, strerror(errno));
    }
    if (reader)
        reader_close(reader);
    strings_free(&argv);
    return false;
}

const struct command command_gdb = {
    FOR_GDB,
    "t390 gdb",
    "Usage: t390 gdb [OPTIONS] RECORDING [-- GDB-ARG...]\n"
    "\n"
    "Starts gdb-multiarch or gdb on a recording, at its crash or else at its start. The program, "
    "its\n"
    "libraries and their debug data all come from the recording. T390_GDB names another gdb.\n",
    "Examples:\n"
    "  t390 gdb run.t390                  then: backtrace, watch -l p->next, reverse-continue\n"
    "  t390 gdb run.t390 -- -batch -ex 'bt full'\n",
    run,
};

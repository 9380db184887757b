/* Off s390x, all live work is handed to the t390 in a guest. */

#include <sys/utsname.h>
#include <unistd.h>

#include "base/io.h"
#include "base/run.h"
#include "cli/cli.h"
#include "guest/guest.h"
#include "guest/job.h"
#include "symbols/executable.h"

const char live_default_sysroot[] = "guest/sysroot";
const bool live_is_hosted = true;

static bool run_in_guest(const struct options *options, char *const argv[], struct sink *events,
                         int mailbox, int *status, struct error *error)
{
    SCOPED char *files = io_beside_executable("guest");
    if (!options->sysroot)
        return fail(error,
                    "the s390x libraries at %s/sysroot are gone; run 'make' in t390's source, or "
                    "give --sysroot",
                    files);
    struct guest_options guest = {files,
                                  options->sysroot,
                                  &options->writable,
                                  options->cpus,
                                  options->memory_mib,
                                  options->as_root,
                                  options->command->set & (FOR_VM | FOR_DOCTOR),
                                  cli_notice,
                                  mailbox,
                                  options->machine.cpu,
                                  options->machine.kernel};
    return guest_run(&guest, argv, events, status, error);
}

bool live_begin(const struct options *options, struct error *error)
{
    if (options->pid)
        return fail(
            error,
            "-p needs a process of an s390x machine, and this is none; start the program in the "
            "guest and attach there: t390 vm -- sh -c './app & t390 -p $!'");
    return true;
}

bool live_trace(const struct options *options, struct sink *sink, int mailbox, int *status,
                struct error *error)
{
    struct strings argv = {0};
    strings_add(&argv, JOB_TOOLS "/t390");
    if (options->command->set != FOR_TRACE)
        strings_add(&argv, strchr(options->command->name, ' ') + 1);
    if (sink)
        strings_take(&argv, alloc_printf("--events-fd=%d", JOB_EVENTS_FD));
    if (options->sysroot) /* the guest's t390 would choose another default */
        strings_take(&argv, alloc_printf("--sysroot=%s", options->sysroot));
    for (char **argument = options->argv; *argument; argument++)
        strings_add(&argv, *argument);
    bool has_run = run_in_guest(options, argv.items, sink, mailbox, status, error);
    strings_free(&argv);
    return has_run;
}

bool live_is_hurried(void)
{
    return guest_is_hurried();
}

/* The guest's execvp would take a program for another machine for a shell script. */
static bool check_command(const struct options *options, struct error *error)
{
    const char *name = options->operands[0];
    struct executable executable;
    return !strchr(name, '/') || executable_inspect(name, options->sysroot, &executable, error) ||
           !executable.is_foreign || executable_is_replaced(executable.path, options->sysroot);
}

bool live_run(const struct options *options, int *status, struct error *error)
{
    return check_command(options, error) &&
           run_in_guest(options, options->operands, NULL, -1, status, error);
}

bool live_doctor(const struct options *options, int *status, struct error *error)
{
    struct utsname host;
    uname(&host);
    doctor_row("host", "%s, not s390x: programs run in a QEMU guest", host.machine);
    SCOPED char *qemu = guest_find_qemu(error);
    if (!qemu)
        return false;
    struct buffer version = {0};
    run_and_capture((char *[]){qemu, "--version", NULL}, &version);
    const char *text = buffer_string(&version);
    doctor_row("emulator", "%s: %.*s", qemu, (int)strcspn(text, "\n"), text);
    buffer_free(&version);

    SCOPED char *cache = guest_cache_folder();
    doctor_row("sysroot", "%s", options->sysroot ? options->sysroot : "none");
    if (cache && io_make_folders(cache, 0700) && access(cache, W_OK) == 0)
        doctor_row("saved guests", "%s", cache);
    else
        doctor_row("saved guests",
                   "none, so every run boots; set XDG_CACHE_HOME to a writable folder");
    char *argv[] = {"t390", "doctor", options->tests_itself ? "--self-test" : NULL, NULL};
    return run_in_guest(options, argv, NULL, -1, status, error);
}

/* t390 check. */
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <spawn.h>
#include <unistd.h>

#include "analysis/checks/checks.h"
#include "analysis/checks/print.h"
#include "analysis/checks/suppressions.h"
#include "base/io.h"
#include "base/run.h"
#include "cli/cli.h"
#include "cli/failures.h"
#include "cli/recordings.h"

static bool parse_level(const char *text, struct check_request *request, struct error *error)
{
    struct buffer names = {0};
    for (unsigned level = S390_Z900; text && level <= S390_Z17; level++) {
        buffer_printf(&names, "%s%s", level ? "|" : "", s390_level_name(level));
        if (strcasecmp(text, s390_level_name(level)) == 0) {
            request->has_level = true;
            request->level = level;
        }
    }
    bool is_known = !text || request->has_level ||
                    fail(error, "--level %s: choose one of %s", text, buffer_string(&names));
    buffer_free(&names);
    return is_known;
}

static bool write_report(const struct options *options, const struct check_report *report,
                         struct error *error)
{
    bool has_file = options->output && strcmp(options->output, "-") != 0;
    SCOPED_FD int file =
        has_file ? open(options->output, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666) : -1;
    SCOPED char *root = getcwd(NULL, 0);
    struct buffer out = {0};
    if (has_file && file < 0)
        return fail(error, "cannot write %s: %s", options->output, strerror(errno));
    if (options->check.format == CHECK_AS_SARIF)
        print_findings_sarif(&out, report, CLI_VERSION, root);
    else if (options->check.format == CHECK_AS_JSONL)
        print_findings_jsonl(&out, report);
    else
        print_findings_listing(&out, report);
    bool is_written = io_write(has_file ? file : STDOUT_FILENO, out.data, out.size) == out.size ||
                      fail(error, "cannot write %s: %s",
                           has_file ? options->output : "the findings", strerror(errno));
    buffer_free(&out);
    return is_written;
}

static bool check_timeline(const struct options *options, const struct check_request *request,
                           struct timeline *timeline, int *status, struct error *error)
{
    struct check_report report = {0};
    bool is_done = checks_run(timeline, request, &report, error) &&
                   write_report(options, &report, error) &&
                   reader_check_end(timeline->reader, error);
    if (is_done && report.gaps)
        cli_notice("parts of the run were not recorded, so mistakes that reach across them are "
                   "missed; record without --from, --range or --skip");
    *status = report.findings.count != 0;
    check_report_free(&report);
    recordings_close(timeline);
    return is_done;
}

static void add_record_command(struct strings *argv, const struct options *options,
                               const char *path)
{
    strings_add(argv, "t390");
    strings_add(argv, "record");
    strings_take(argv, alloc_printf("--output=%s", path));
    strings_take(argv, alloc_printf("--memory=%u", options->memory_mib));
    if (options->tracer.follow_children)
        strings_add(argv, "--follow");
    if (options->sysroot)
        strings_take(argv, alloc_printf("--sysroot=%s", options->sysroot));
    array_each(folder, &options->writable)
        strings_take(argv, alloc_printf("--writable=%s", *folder));
    strings_add(argv, "--");
    for (char **word = options->operands; *word; word++)
        strings_add(argv, *word);
}

/* Ctrl-C reaches the recorder by itself; a request to end is passed on to it. */
static int wait_for_recorder(pid_t child)
{
    sigset_t wanted;
    sigset_t usual;
    int status = 0;
    sigemptyset(&wanted);
    sigaddset(&wanted, SIGCHLD);
    sigaddset(&wanted, SIGINT);
    sigaddset(&wanted, SIGTERM);
    sigprocmask(SIG_BLOCK, &wanted, &usual);
    while (waitpid(child, &status, WNOHANG) == 0)
        if (sigtimedwait(&wanted, NULL, &(struct timespec){.tv_sec = 1}) == SIGTERM)
            kill(child, SIGTERM);
    sigprocmask(SIG_SETMASK, &usual, NULL);
    return run_exit_status(status);
}

/* A signal ends the program, and what it has done until then is checked. */
static bool record(const struct options *options, const char *path, int *status,
                   struct error *error)
{
    struct strings argv = {0};
    posix_spawn_file_actions_t actions;
    pid_t child;
    add_record_command(&argv, options, path);
    posix_spawn_file_actions_init(&actions);
    /* The program's own output would spoil a format that other programs read. */
    if (options->check.format != CHECK_AS_LISTING &&
        (!options->output || strcmp(options->output, "-") == 0))
        posix_spawn_file_actions_adddup2(&actions, STDERR_FILENO, STDOUT_FILENO);
    SCOPED char *self = realpath("/proc/self/exe", NULL);
    int failure = self ? posix_spawn(&child, self, &actions, NULL, argv.items, environ) : errno;
    posix_spawn_file_actions_destroy(&actions);
    strings_free(&argv);
    if (!self || failure)
        return fail(error, "cannot start 't390 record': %s", strerror(failure));
    *status = wait_for_recorder(child);
    return true;
}

static bool check_program(const struct options *options, const struct check_request *request,
                          int *status, struct error *error)
{
    SCOPED char *path =
        alloc_printf("%s" FAILURES_TEMPORARY_NAME "XXXXXX", getenv("TMPDIR") ?: "/tmp");
    SCOPED_FD int file = mkostemp(path, O_CLOEXEC);
    int ending = 0;
    if (file < 0)
        return fail(error, "cannot make %s for the recording: %s; set TMPDIR to a writable folder",
                    path, strerror(errno));
    bool is_recorded = record(options, path, &ending, error);
    struct reader *reader = is_recorded ? reader_open(path, error) : NULL;
    unlink(path);
    /* The statuses of t390's own failures may be a program's too. */
    if (is_recorded && (!reader || !reader_count(reader) || reader_is_cut(reader))) {
        if (reader)
            reader_close(reader);
        return fail(error, "%s could not be recorded, so nothing was checked",
                    options->operands[0]);
    }
    struct timeline *timeline = reader ? timeline_open(reader, error) : NULL;
    if (reader && !timeline)
        reader_close(reader);
    if (timeline && ending) {
        SCOPED char *message = alloc_printf("the program ended with status %d", ending);
        cli_notice(message);
    }
    return timeline && check_timeline(options, request, timeline, status, error);
}

static bool check_recording(const struct options *options, const struct check_request *request,
                            int *status, struct error *error)
{
    const char *path = options->operands[0];
    if (options->operands[1])
        return fail(error, "name one recording, behind the options; for a program, write "
                           "'t390 check -- ./app ARG'");
    if (access(path, X_OK) == 0 && !recordings_is_one(path))
        return fail(error, "%s is no recording; if it is a program, write 't390 check -- %s'", path,
                    path);
    struct timeline *timeline = recordings_open(path, error);
    return timeline && check_timeline(options, request, timeline, status, error);
}

static bool run(const struct options *options, int *status, struct error *error)
{
    const struct check_options *own = &options->check;
    char **operands = options->operands;
    struct suppressions suppressions = {0};
    struct check_request request = {own->chosen ? ~(own->chosen | 1U << CHECK_LEVEL) : 0,
                                    .suppressions = &suppressions};
    if (!*operands)
        return fail(error, "nothing to check; write 't390 check RECORDING' or "
                           "'t390 check -- ./app'");
    if (options->output && io_is_same_file(options->output, *operands))
        return fail(error, "-o %s would overwrite what is to be checked; name another file",
                    options->output);
    bool is_program = operands > options->argv && strcmp(operands[-1], "--") == 0 &&
                      !recordings_is_one(*operands);
    bool is_done =
        parse_level(own->level, &request, error) &&
        (!own->suppressions || suppressions_read(&suppressions, own->suppressions, error)) &&
        (is_program ? check_program : check_recording)(options, &request, status, error);
    suppressions_free(&suppressions);
    return is_done;
}

const struct command command_check = {
    FOR_CHECK,
    "t390 check",
    "Usage: t390 check [OPTIONS] RECORDING\n"
    "       t390 check [OPTIONS] -- PROGRAM [ARG...]\n"
    "\n"
    "Looks through a run for the usual mistakes of a port to s390x: an integer used with the\n"
    "wrong width, a saved register that is not restored, an argument that is not extended, a\n"
    "misaligned operand, an uninitialised value, a freed block. It ends with the earliest\n"
    "machine that has the executed instructions. Build the program with -g.\n",
    "The exit status is 0 if there are no findings, 1 if there are some, and 2 for trouble.\n"
    "\n"
    "Examples:\n"
    "  t390 check -- ./app input.txt\n"
    "  t390 check --level z13 run.t390\n"
    "  t390 check --suppressions known.txt --format sarif -o t390.sarif -- ./tests\n",
    run,
};

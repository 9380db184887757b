/* t390 -- PROGRAM, and t390 -p PID. */
#include <fcntl.h>

#include "base/file_pattern.h"
#include "base/helper_thread.h"
#include "base/io.h"
#include "base/mailbox.h"
#include "cli/cli.h"
#include "cli/failures.h"
#include "cli/guest_only.h"
#include "cli/stream.h"
#include "event/handover.h"
#include "event/transport.h"
#include "output/describe.h"
#include "symbols/executable.h"

/* A program that is not found may never have been meant for one. Returns false. */
static bool explain_stray_word(const struct options *options, struct error *error)
{
    char **word = options->operands;
    if (word == options->argv && strcmp(*word, "help") == 0)
        return fail(error, "write 't390 --help'");
    if (word > options->argv && strncmp(word[-1], "--", 2) == 0 && word[-1][2] &&
        !strchr(word[-1], '=') && word[1] && word[1][0] == '-')
        return fail(error, "%s is no program; if it is for %s, write %s=%s", *word, word[-1],
                    word[-1], *word);
    return false;
}

static bool check_target(const struct options *options, struct error *error)
{
    const char *program = options->operands[0];
    if (program && options->pid)
        return fail(error, "give either -p or a program, not both");
    if (!program && !options->pid)
        return fail(
            error,
            "nothing to trace; write 't390 -- ./app' or 't390 -p PID', or see 't390 --help'");
    struct executable executable;
    if (!program)
        return true;
    if (!executable_inspect(program, options->sysroot, &executable, error) &&
        !(live_is_hosted && executable.is_foreign &&
          executable_is_replaced(executable.path, options->sysroot)))
        return error->status == STATUS_NOT_FOUND && explain_stray_word(options, error);
    if (executable.is_script && !options->tracer.follow_children && !options->session.programs)
        return fail_as(error, STATUS_CANNOT_RUN,
                       "%s is a script for '%s'; give -f to trace all that it starts, or --only "
                       "NAME for one program",
                       executable.path, executable.interpreter);
    if (file_pattern_overwrites(options->output, program, executable.path))
        return fail(error, "-o %s would overwrite the program; name another file", options->output);
    return true;
}

/* In the guest the events go to the host, which formats them much faster. */
static bool trace_for_host(const struct options *options, int *status, struct error *error)
{
    struct transport_sender sender;
    fcntl(options->events_fd, F_SETFD, FD_CLOEXEC);
    int disk = options->events_fd + 1;
    transport_sender_init(
        &sender, options->events_fd,
        fcntl(disk, F_SETFD, FD_CLOEXEC) == 0 && fcntl(disk, F_GETFL) & O_DIRECT ? disk : -1);
    struct guest_only stage;
    guest_only_init(&stage, &sender.sink);
    bool traced = live_trace(options, &stage.sink, sender.disk.fd, status, error);
    buffer_free(&sender.pending);
    return traced;
}

/* A shell says nothing of an exit status, so the crash would be overlooked. */
static void point_to_crash(const struct options *options, const char *path, int signal, int status)
{
    bool is_recorded = options->command->set == FOR_RECORD;
    bool is_own = status == 128 + signal;
    if (!signal || (!is_own && !is_recorded) || !options->output ||
        strcmp(options->output, "-") == 0)
        return;
    struct buffer message = {0};
    describe_signal(&message, signal);
    buffer_puts(&message,
                is_own ? " ended the program; " : " ended one of the program's processes; ");
    if (is_recorded) {
        failures_advise(&message, path, 0);
    } else {
        buffer_printf(&message, "the crash report is in %s", path);
    }
    cli_notice(buffer_string(&message));
    buffer_free(&message);
}

static bool record_failures(const struct options *options, int mailbox, int *status,
                            struct error *error)
{
    struct failures *failures = failures_new(options, error);
    if (!failures)
        return false;
    bool traced = live_trace(options, failures_sink(failures), mailbox, status, error);
    return failures_finish(failures, *status, traced, error);
}

/* With a store of its own, the stream may run in another thread. */
static bool trace_to_stream(const struct options *options, struct store *store, int mailbox,
                            int *status, struct error *error)
{
    struct stream stream;
    bool is_debug = options->command->set == FOR_DEBUG;
    if (!stream_open(&stream, options, store, options->output ?: (is_debug ? "-" : NULL), error))
        return false;
    stream.writer.is_hurried = live_is_hurried;
    struct handover *handover =
        store != options->store && stream.writer.is_regular ? handover_new(stream.sink) : NULL;
    bool traced = live_trace(options, handover ? handover_sink(handover) : stream.sink, mailbox,
                             status, error);
    if (handover)
        handover_free(handover);
    SCOPED char *path = alloc_string(stream.writer.name);
    if (!stream_close(&stream, traced, *status >= STATUS_FAILED && *status <= STATUS_NOT_FOUND,
                      error))
        return false;
    if (!is_debug)
        point_to_crash(options, path, stream.crash_signal, *status);
    return true;
}

static bool run(const struct options *options, int *status, struct error *error)
{
    if (options->events_fd >= 0)
        return (options->pid || live_begin(options, error)) &&
               trace_for_host(options, status, error);
    SCOPED_FD int mailbox = mailbox_open(options->pid);
    if (!check_target(options, error) || !live_begin(options, error))
        return false;
    if (options->has_console && live_is_hosted)
        return live_trace(options, NULL, -1, status, error);
    if (options->machine.keeps_only_failures)
        return record_failures(options, mailbox, status, error);
    if (live_is_hosted || options->has_console || !options->output || !helper_thread_is_possible())
        return trace_to_stream(options, options->store, mailbox, status, error);
    struct store own = {.search = options->store->search};
    bool traced = trace_to_stream(options, &own, mailbox, status, error);
    store_free(&own);
    return traced;
}

const struct command command_trace = {
    FOR_TRACE,
    "t390",
    "Usage: t390 [OPTIONS] -- PROGRAM [ARG...]\n"
    "       t390 [OPTIONS] -p PID\n"
    "       t390 record | replay | report | diff | why | check | view | debug | gdb [--help]\n"
    "       t390 gdbserver | info | control | decode | doctor | sysroot | vm [--help]\n"
    "\n"
    "Shows every instruction that an s390x program executes, with the registers and storage\n"
    "that it touches, on standard error. On any other machine the program runs in a QEMU guest.\n",
    "A LOC is 0xADDR, symbol, symbol+OFF, module+OFF, module:symbol or file.c:LINE.\n"
    "A RANGE is LOC-LOC, LOC.LENGTH, or a function, variable, module or source line.\n"
    "A trap is EVENT [from RANGE] [id NAME] [skip|pass|stop|step N] [if EXPR] [do ACTION; ...].\n"
    "The exit status is the program's; 125 if t390 fails, 126 cannot run, 127 not found.\n"
    "\n"
    "Examples:\n"
    "  t390 --from main --max 100 -- ./app          the first 100 instructions of main\n"
    "  t390 --from app.c:12 --to app.c:20 -- ./app  from one source line to another\n"
    "  t390 --from parse --last 50 -- ./app         what led up to a crash\n"
    "  t390 --calls --range app -- ./app            a call tree, without the libraries' insides\n"
    "  t390 -q --watch total -- ./app               who stores into this variable?\n"
    "  t390 -q --trap 'at malloc if r2 > 4096 do log r2; backtrace' -- ./app\n"
    "  t390 --profile -- ./app                      where the instructions go\n"
    "  t390 --format jsonl -o trace.jsonl -- ./app  for other programs to read\n"
    "  t390 --only app --from main -- ./tests.sh    one program among those that a script starts\n"
    "  t390 -p 1234 --max 1000                      a glimpse of a running process\n",
    run,
};

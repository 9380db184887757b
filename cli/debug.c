/* t390 debug. */
#include "base/file_pattern.h"
#include "cli/cli.h"
#include "cli/recordings.h"
#include "cli/stream.h"
#include "debug/core_file.h"
#include "debug/recording.h"

static bool examine_core(const struct options *options, struct error *error)
{
    struct target *target =
        core_file_open(options->core, options->operands[0], &options->session, error);
    if (!target)
        return false;
    bool has_worked = stream_run_console(options, target, error);
    target_free(target);
    return has_worked;
}

static bool examine_recording(const struct options *options, struct error *error)
{
    struct timeline *timeline = recordings_open(options->operands[0], error);
    struct stream stream;
    if (!timeline)
        return false;
    bool has_worked = stream_open(&stream, options, reader_store(timeline->reader),
                                  options->output ?: "-", error);
    if (has_worked) {
        stream.progress.is_enabled = false;
        struct target *target =
            recording_target_new(timeline, &options->session, stream.sink, error);
        has_worked = target && (!options->at || recording_go_to(target, options->at, error)) &&
                     stream_run_console(options, target, error);
        if (target)
            target_free(target);
        has_worked = stream_close(&stream, has_worked, false, error);
    }
    recordings_close(timeline);
    return has_worked;
}

static bool run(const struct options *options, int *status, struct error *error)
{
    char *const *operands = options->operands;
    if (options->core && (options->pid || !operands[0] || operands[1]))
        return fail(error, "give the core file and its program: t390 debug --core FILE ./app");
    if (!operands[0] && !options->pid)
        return fail(error,
                    "nothing to debug; write 't390 debug -- ./app', or see 't390 debug --help'");
    if (!options->core && !options->pid && recordings_is_one(operands[0])) {
        if (operands[1])
            return fail(error, "a recording takes no arguments; give any options before it");
        if (file_pattern_overwrites(options->output, operands[0], operands[0]))
            return fail(error, "-o %s would overwrite the recording; name another file",
                        operands[0]);
        return examine_recording(options, error);
    }
    if (options->at)
        return fail(error, "--at needs a recording; make one with 't390 record'");
    return options->core ? examine_core(options, error) : command_trace.run(options, status, error);
}

const struct command command_debug = {
    FOR_DEBUG,
    "t390 debug",
    "Usage: t390 debug [OPTIONS] RECORDING\n"
    "       t390 debug [OPTIONS] -- PROGRAM [ARG...]\n"
    "       t390 debug [OPTIONS] -p PID\n"
    "       t390 debug [OPTIONS] --core FILE PROGRAM\n"
    "\n"
    "Stops and steps a program, and shows its source, stack and data. At the prompt, 'help' lists\n"
    "the commands; gdb's short ones work as they do there. A recording opens at its crash, or\n"
    "else at its start, and runs backwards too.\n",
    "Examples:\n"
    "  t390 debug run.t390                then: backtrace, watch -l p->next, reverse-continue\n"
    "  t390 debug -- ./app input.txt      then: break parse, run, next, print *node, history\n"
    "  t390 debug -x commands -- ./app    runs the file's commands, and exits\n"
    "  t390 debug --core core ./app       then: backtrace, info locals\n",
    run,
};

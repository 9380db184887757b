/* t390 debug. */
#include "cli/cli.h"
#include "cli/stream.h"
#include "debug/core_file.h"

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

static bool run(const struct options *options, int *status, struct error *error)
{
    char *const *operands = options->operands;
    if (options->core && (options->pid || !operands[0] || operands[1]))
        return fail(error, "give the core file and its program: t390 debug --core FILE ./app");
    if (!operands[0] && !options->pid)
        return fail(error,
                    "nothing to debug; write 't390 debug -- ./app', or see 't390 debug --help'");
    return options->core ? examine_core(options, error) : command_trace.run(options, status, error);
}

const struct command command_debug = {
    FOR_DEBUG,
    "t390 debug",
    "Usage: t390 debug [OPTIONS] -- PROGRAM [ARG...]\n"
    "       t390 debug [OPTIONS] -p PID\n"
    "       t390 debug [OPTIONS] --core FILE PROGRAM\n"
    "\n"
    "Stops and steps a program, and shows its source, stack and data. At the prompt, 'help' lists\n"
    "the commands; gdb's short ones work as they do there.\n",
    "Examples:\n"
    "  t390 debug -- ./app input.txt      then: break parse, run, next, print *node, history\n"
    "  t390 debug -x commands -- ./app    runs the file's commands, and exits\n"
    "  t390 debug --core core ./app       then: backtrace, info locals\n",
    run,
};

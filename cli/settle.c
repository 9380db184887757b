/* What follows from the options together, once all are read. */
#include <unistd.h>

#include "base/io.h"
#include "cli/cli.h"
#include "cli/default_sysroot.h"
#include "cli/option_table.h"
#include "console/input.h"
#include "traps/parse/parse.h"

static bool check_conflicts(const struct options *options, struct error *error)
{
    const struct profile_options *profile = &options->profile;
    const struct tracepoint_choice *chosen = &options->trap_sources.choice;
    bool has_file = false;
    array_each(source, &options->trap_sources.list)
        has_file |= source->is_file;
    if (options->rotation && (!options->output || strcmp(options->output, "-") == 0))
        return fail(error, "--rotate needs -o FILE");
    if (!has_file && (chosen->minors.count || chosen->groups.count || chosen->types.count))
        return fail(error,
                    "--minor, --group and --type choose among the tracepoints of a --program");
    if (options->printer.format >= FORMAT_CALLGRIND && profile->parts)
        return fail(error, "--profile and --count make tables; leave them out with this --format");
    if (!profile->parts && options->command->set != FOR_REPORT &&
        (profile->interval || options->has_top || profile->shows_zeros || profile->omits_float))
        return fail(error,
                    "--interval, --top, --zeros and --no-float go with --profile or --count");
    return true;
}

static bool is_stop(unsigned op)
{
    return op == CODE_STOP;
}

/* Whether a trap may stop, with someone at a terminal to take over. */
static bool is_on_call(const struct options *options)
{
    bool may_stop = false;
    array_each(trap, &options->traps->list)
        may_stop |=
            (*trap)->spec->stop || (*trap)->spec->step || trap_spec_does((*trap)->spec, is_stop);
    return may_stop && options->command->set == FOR_TRACE && options->events_fd < 0 &&
           isatty(STDOUT_FILENO) && tcgetpgrp(STDIN_FILENO) == getpgrp();
}

/* The last instructions, which may yet be shown or be in a crash report; 0 if all are wanted. */
static uint64_t kept_of(const struct options *options)
{
    const struct printer_options *printer = &options->printer;
    if (options->command->set == FOR_RECORD || printer->format >= FORMAT_CALLGRIND ||
        printer->calls || printer->view.shows_registers ||
        !(options->last || (printer->quiet && !options->profile.parts)))
        return 0;
    return options->last > EVENT_HISTORY ? options->last : EVENT_HISTORY;
}

bool options_settle(struct options *options, struct error *error)
{
    enum { USUAL_TOP = 20 };
    struct printer_options *printer = &options->printer;
    if (!check_conflicts(options, error) ||
        !trap_sources_parse(&options->trap_sources, options->traps, error))
        return false;
    if (!options->has_syntax && printer->format == FORMAT_CLASSIC)
        printer->view.syntax = S390_SYNTAX_HLASM;
    if (!options->has_top && printer->format != FORMAT_JSONL)
        options->profile.top = USUAL_TOP;
    /* Then nothing else is traced, until a trap or an exit turns the listing on. */
    bool acts = options->traps->list.count || options->session.exits.count;
    if (printer->quiet && !printer->calls && !options->profile.parts && acts) {
        options->session.starts_unlisted = true;
        printer->quiet = false;
    }
    options->session.starts_unlisted |= options->command->set == FOR_DEBUG;
    options->has_console = options->command->set == FOR_DEBUG || is_on_call(options);
    options->tracer.only_counts = options->profile.parts && !acts && !options->last &&
                                  !printer->calls && printer->format < FORMAT_CALLGRIND;
    options->session.kept = kept_of(options);
    options->tracer.alternates_logs = options->session.kept && !options->has_console;
    options->tracer.drops_calls = options->last;
    if (options->has_console && options->output && strchr(options->output, '/'))
        strings_take(&options->writable,
                     alloc_printf("%.*s", (int)(io_base_name(options->output) - options->output),
                                  options->output));
    /* In the guest, the console keeps its history where it would on the host. */
    char *history = options->has_console && !options->script && isatty(STDIN_FILENO)
                        ? input_history_folder()
                        : NULL;
    if (history)
        strings_take(&options->writable, history);
    if (printer->quiet && options->command->set == FOR_RECORD)
        return fail(error, "with -q only traps and exits are recorded; give one, or leave out -q");
    if (!options->sysroot)
        options->sysroot = default_sysroot();
    if (options->uses_debuginfod && !*(getenv("DEBUGINFOD_URLS") ?: ""))
        return fail(error, "--debuginfod needs a server; set DEBUGINFOD_URLS to its address");
    /* The guest has no network. */
    options->store->search = (struct debug_search){
        options->sysroot, options->uses_debuginfod && options->events_fd < 0 ? cli_notice : NULL};
    options->session.store = options->tracer.store = options->store;
    return true;
}

#include "cli/command_line.h"

#include "cli/options.h"

#include <getopt.h>
#include <stdio.h>

#include "cli/message.h"
#include "cli/option_table.h"

/* What getopt_long returns for an option without a letter is its row, after these. */
enum { HELP = 'h', SHOW_VERSION = 256, FIRST_ROW };

static void print_row(char letter, const char *name, const char *argument, const char *help)
{
    enum { COLUMN = 36 };
    int width = letter ? printf("  -%c, ", letter) : printf("      ");
    width +=
        printf("--%s%s%s", name, argument && *argument == '[' ? "" : " ", argument ? argument : "");
    printf("%s%*s %s\n", width > COLUMN ? "\n" : "", width > COLUMN ? COLUMN : COLUMN - width, "",
           help);
}

static void print_help(const struct command *command)
{
    printf("%s\nOptions:\n", command->before);
    for (const struct option_row *row = option_rows; row < option_rows + option_row_count; row++)
        if (row->commands & command->set && row->help)
            print_row(row->letter, row->name, row->argument, row->help);
    print_row(HELP, "help", NULL, "show this help");
    print_row(0, "version", NULL, "show the version");
    printf("\n%s", command->after);
}

static const struct option_row *row_for(const struct command *command, int id)
{
    for (size_t i = 0; id && i < option_row_count; i++)
        if (option_rows[i].commands & command->set &&
            (id == option_rows[i].letter || id == FIRST_ROW + (int)i))
            return &option_rows[i];
    return NULL;
}

static bool reject(const struct command *command, int result, const char *word, struct error *error)
{
    const struct option_row *row = row_for(command, optopt);
    if (result == ':' && row)
        return fail(error, "--%s needs %s; see '%s --help'", row->name, row->argument,
                    command->name);
    if (optopt && !row)
        return fail(error, "there is no option -%c; see '%s --help'", optopt, command->name);
    return fail(error, "there is no option %s; see '%s --help'", word, command->name);
}

/* `letters` has room for all. */
static void describe_options(const struct command *command, struct option *longs, char *letters)
{
    /* A program's own options are not ours. */
    letters = stpcpy(
        letters,
        command->set & (FOR_TRACE | FOR_RECORD | FOR_DEBUG | FOR_VM | FOR_CHECK) ? "+:h" : ":h");
    *longs++ = (struct option){"help", no_argument, NULL, HELP};
    *longs++ = (struct option){"version", no_argument, NULL, SHOW_VERSION};
    for (size_t i = 0; i < option_row_count; i++) {
        const struct option_row *row = &option_rows[i];
        if (!(row->commands & command->set))
            continue;
        int kind =
            row->argument && *row->argument == '[' ? optional_argument : row->argument != NULL;
        *longs++ = (struct option){row->name, kind, NULL, FIRST_ROW + (int)i};
        if (row->letter)
            letters = stpcpy(letters, (char[]){row->letter, row->argument ? ':' : '\0', '\0'});
    }
}

bool options_parse(const struct command *command, int argc, char **argv, struct options *options,
                   struct error *error)
{
    *options = (struct options){.command = command,
                                .argv = argv + 1,
                                .events_fd = -1,
                                .session.most = UINT64_MAX,
                                .tracer.is_recording = command->set == FOR_RECORD,
                                .tracer.notice = cli_notice,
                                .traps = alloc_zeroed(sizeof *options->traps),
                                .store = alloc_zeroed(sizeof *options->store),
                                .context = 8,
                                .cpus = 1,
                                .memory_mib = 2048};
    options->session.traps = options->traps;
    SCOPED struct option *longs = alloc_zeroed((option_row_count + 3) * sizeof *longs);
    SCOPED char *letters = alloc_zeroed(2 * option_row_count);
    describe_options(command, longs, letters);

    optind = 0;
    for (int id; (id = getopt_long(argc, argv, letters, longs, NULL)) != -1;) {
        const struct option_row *row = row_for(command, id);
        options->is_done = id == HELP || id == SHOW_VERSION;
        if (id == HELP)
            print_help(command);
        else if (id == SHOW_VERSION)
            puts("t390 " CLI_VERSION);
        if (options->is_done)
            return true;
        if (!(row ? row->take(&(struct given){row, optarg, options, error})
                  : reject(command, id, argv[optind - 1], error)))
            return false;
    }
    options->operands = argv + optind;
    return options_settle(options, error);
}

void options_free(struct options *options)
{
    struct session_options *session = &options->session;
    location_free(&session->from);
    location_free(&session->to);
    free(session->tids.items);
    free(session->ordinals.items);
    ranges_free(&session->ranges);
    ranges_free(&session->skips);
    strings_free(&session->exits);
    ranges_free(&options->last_write);
    trap_sources_free(&options->trap_sources);
    traps_free(options->traps);
    free(options->traps);
    store_free(options->store);
    free(options->store);
    free(options->sysroot);
    strings_free(&options->writable);
}

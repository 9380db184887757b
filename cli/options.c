#include "cli/options.h"

#include <ctype.h>
#include <errno.h>
#include <getopt.h>
#include <inttypes.h>
#include <stdio.h>
#include <sys/stat.h>

#include "base/io.h"
#include "cli/cli.h"
#include "output/recording/format.h"

#define VERSION "0.1.0"

enum option_id {
    OUTPUT = 'o',
    PID = 'p',
    FOLLOW = 'f',
    QUIET = 'q',
    HELP = 'h',
    FORMAT = 256,
    SYNTAX,
    FROM,
    TO,
    MAX,
    LAST,
    THREAD,
    TID,
    ENGINE,
    STEP,
    ADDRESS,
    SYSROOT,
    WRITABLE,
    CPUS,
    MEMORY,
    ROOT,
    EVENTS_FD,
    SEEK,
    LAST_WRITE,
    BEFORE,
    CHUNK,
    SHOW_VERSION,
};

enum {
    FOR_LIVE = FOR_TRACE | FOR_RECORD,
    FOR_TEXT = FOR_TRACE | FOR_REPLAY,
    FOR_STREAM = FOR_LIVE | FOR_REPLAY,
    FOR_GUEST = FOR_LIVE | FOR_DOCTOR | FOR_VM,
    FOR_ALL = 0xffff,
};

/*
 * An argument with bars in it is a choice, in the order of its enum. One without help is internal.
 */
static const struct row {
    enum option_id id;
    unsigned commands;
    const char *name, *argument, *help;
} rows[] = {
    {PID, FOR_LIVE, "pid", "PID", "attach to a running process"},
    {FOLLOW, FOR_LIVE, "follow", NULL, "trace child processes too"},
    {FROM, FOR_STREAM, "from", "LOC", "start tracing on reaching LOC"},
    {TO, FOR_STREAM, "to", "LOC", "stop tracing on reaching LOC"},
    {MAX, FOR_STREAM, "max", "N", "stop tracing after N instructions"},
    {SEEK, FOR_REPLAY, "seek", "N", "start at instruction N; the first is 1"},
    {LAST_WRITE, FOR_REPLAY, "last-write", "RANGE", "show only the last store into RANGE"},
    {BEFORE, FOR_REPLAY, "before", "N", "with --last-write: the last before instruction N"},
    {THREAD, FOR_STREAM, "thread", "N,...", "trace only these threads; the first is 1"},
    {TID, FOR_STREAM, "tid", "TID,...", "the same, by thread id"},
    {OUTPUT, FOR_STREAM, "output", "FILE", "write the trace to FILE; - is stdout"},
    {FORMAT, FOR_TEXT, "format", "listing|jsonl", "for people, or JSON Lines"},
    {SYNTAX, FOR_TEXT | FOR_DECODE, "syntax", "gnu|hlasm|capstone", "how instructions are written"},
    {LAST, FOR_TEXT, "last", "N", "show only the final N instructions"},
    {QUIET, FOR_TEXT, "quiet", NULL, "show no instructions, only other events"},
    {ENGINE, FOR_LIVE, "engine", "auto|step|burst", "how instructions are observed"},
    {STEP, FOR_LIVE, "step", "auto|single|breakpoint", "how the step engine regains control"},
    {ADDRESS, FOR_DECODE, "address", "0xADDR", "the first instruction's; the rest follow it"},
    {SYSROOT, FOR_GUEST, "sysroot", "DIR", "s390x libraries and debug files are under DIR"},
    {WRITABLE, FOR_GUEST, "writable", "DIR", "the guest may write in DIR too; repeatable"},
    {CPUS, FOR_GUEST, "cpus", "N", "the guest's CPUs (1)"},
    {MEMORY, FOR_GUEST, "memory", "MIB", "the guest's memory (2048)"},
    {ROOT, FOR_VM, "root", NULL, "be root in the guest"},
    {EVENTS_FD, FOR_LIVE, "events-fd", "FD", NULL},
    {CHUNK, FOR_RECORD, "chunk", "N", "at most N instructions in a chunk of the file"},
    {HELP, FOR_ALL, "help", NULL, "show this help"},
    {SHOW_VERSION, FOR_ALL, "version", NULL, "show the version"},
};

static void print_help(const struct command *command)
{
    enum { COLUMN = 33 };
    printf("%s\nOptions:\n", command->before);
    for (const struct row *row = rows; row < rows + COUNT(rows); row++) {
        if (!(row->commands & command->set) || !row->help)
            continue;
        int width = row->id < FORMAT ? printf("  -%c, ", row->id) : printf("      ");
        width += printf("--%s %s", row->name, row->argument ? row->argument : "");
        printf("%*s %s\n", width < COLUMN + 3 ? COLUMN + 3 - width : 0, "", row->help);
    }
    printf("\n%s", command->after);
}

static bool parse_number(const struct row *row, const char *text, uint64_t least, uint64_t most,
                         uint64_t *number, struct error *error)
{
    char *end;
    errno = 0;
    *number = strtoull(text, &end, strncasecmp(text, "0x", 2) == 0 ? 16 : 10);
    if (!isdigit((unsigned char)*text) || *end)
        return fail(error, "--%s %s: that is not a whole number; write digits only", row->name,
                    text);
    if (errno || *number < least || *number > most)
        return fail(error, "--%s %s: give a number from %" PRIu64 " to %" PRIu64, row->name, text,
                    least, most);
    return true;
}

static bool parse_list(const struct row *row, const char *text, struct numbers *list,
                       struct error *error)
{
    SCOPED char *copy = alloc_string(text);
    char *rest = copy;
    for (char *item; (item = strsep(&rest, ","));) {
        uint64_t number;
        if (!parse_number(row, item, 1, INT32_MAX, &number, error))
            return false;
        array_add(list, number);
    }
    return true;
}

static bool parse_choice(const struct row *row, const char *text, uint64_t *choice,
                         struct error *error)
{
    SCOPED char *copy = alloc_string(row->argument);
    char *rest = copy;
    *choice = 0;
    for (char *word; (word = strsep(&rest, "|")); ++*choice)
        if (strcasecmp(word, text) == 0)
            return true;
    return fail(error, "--%s %s: choose one of %s", row->name, text, row->argument);
}

static bool parse_sysroot(const char *text, struct options *options, struct error *error)
{
    struct stat status;
    free(options->sysroot);
    options->sysroot = realpath(text, NULL);
    if (options->sysroot && stat(options->sysroot, &status) == 0 && S_ISDIR(status.st_mode))
        return true;
    return fail(error, "--sysroot %s: %s; name the folder that holds the s390x lib/ or usr/lib/",
                text, strerror(options->sysroot ? ENOTDIR : errno));
}

static bool parse_location(const struct row *row, const char *text, struct location *location,
                           struct error *error)
{
    SCOPED char *option = alloc_printf("--%s", row->name);
    location_free(location);
    return location_parse(option, text, location, error);
}

/* The value of an option that takes a number or a choice. */
static bool parse_value(const struct row *row, const char *text, uint64_t *value,
                        struct error *error)
{
    static const struct {
        enum option_id id;
        uint64_t least, most;
    } numbers[] = {{PID, 1, INT32_MAX},
                   {MAX, 0, INT64_MAX},
                   {LAST, 1, INT64_MAX},
                   {ADDRESS, 0, UINT64_MAX},
                   {CPUS, 1, 64},
                   {MEMORY, 256, 1 << 20},
                   {EVENTS_FD, 0, INT32_MAX},
                   {SEEK, 1, INT64_MAX},
                   {BEFORE, 1, INT64_MAX},
                   {CHUNK, 1, CHUNK_MOST_INSTRUCTIONS}};
    for (size_t i = 0; i < COUNT(numbers); i++)
        if (numbers[i].id == row->id)
            return parse_number(row, text, numbers[i].least, numbers[i].most, value, error);
    return !row->argument || !strchr(row->argument, '|') || parse_choice(row, text, value, error);
}

static bool apply(const struct command *command, const struct row *row, const char *text,
                  struct options *options, struct error *error)
{
    uint64_t value = 0;
    if (!parse_value(row, text, &value, error))
        return false;
    switch (row->id) {
    // clang-format off
    case FROM:      return parse_location(row, text, &options->window.from, error);
    case TO:        return parse_location(row, text, &options->window.to, error);
    case THREAD:    return parse_list(row, text, &options->window.ordinals, error);
    case TID:       return parse_list(row, text, &options->window.tids, error);
    case LAST_WRITE: return range_parse("--last-write", text, &options->last_write, error);
    case SYSROOT:   return parse_sysroot(text, options, error);
    case PID:       options->pid = (int32_t)value; break;
    case FOLLOW:    options->tracer.follow_children = true; break;
    case MAX:       options->window.most = value; break;
    case OUTPUT:    options->output = text; break;
    case SEEK:      options->seek = value; break;
    case BEFORE:    options->before = value; break;
    case CHUNK:     options->chunk_size = (uint32_t)value; break;
    case FORMAT:    options->printer.format = (enum format)value; break;
    case SYNTAX:    options->printer.syntax = (enum s390_syntax)value; break;
    case LAST:      options->last = value; break;
    case QUIET:     options->printer.quiet = true; break;
    case ENGINE:    options->tracer.engine = (enum engine)value; break;
    case STEP:      options->tracer.method = (enum step_method)value; break;
    case ADDRESS:   options->address = value; options->has_address = true; break;
    case WRITABLE:  strings_add(&options->writable, text); break;
    case CPUS:      options->cpus = (unsigned)value; break;
    case MEMORY:    options->memory_mib = (unsigned)value; break;
    case ROOT:      options->as_root = true; break;
    case EVENTS_FD: options->events_fd = (int)value; break;
    case HELP:      print_help(command); options->is_done = true; break;
    case SHOW_VERSION: puts("t390 " VERSION); options->is_done = true; break;
        // clang-format on
    }
    return true;
}

static const struct row *row_for(int id)
{
    for (size_t i = 0; i < COUNT(rows); i++)
        if ((int)rows[i].id == id)
            return &rows[i];
    return NULL;
}

static bool reject(const struct command *command, int result, const char *word, struct error *error)
{
    const struct row *row = row_for(optopt);
    if (result == ':' && row)
        return fail(error, "--%s needs %s; see '%s --help'", row->name, row->argument,
                    command->name);
    if (optopt && !row)
        return fail(error, "there is no option -%c; see '%s --help'", optopt, command->name);
    return fail(error, "there is no option %s; see '%s --help'", word, command->name);
}

bool options_parse(const struct command *command, int argc, char **argv, struct options *options,
                   struct error *error)
{
    *options = (struct options){.command = command,
                                .argv = argv + 1,
                                .events_fd = -1,
                                .window.most = UINT64_MAX,
                                .tracer.notice = cli_notice,
                                .cpus = 1,
                                .memory_mib = 2048};
    struct option longs[COUNT(rows) + 1] = {0};
    char shorts[2 * COUNT(rows)] = "+:"; /* a program's own options are not ours */
    size_t count = 0;
    for (const struct row *row = rows; row < rows + COUNT(rows); row++) {
        if (!(row->commands & command->set))
            continue;
        longs[count++] = (struct option){row->name, row->argument != NULL, NULL, (int)row->id};
        if (row->id < FORMAT)
            memcpy(strchr(shorts, '\0'), (char[]){(char)row->id, row->argument ? ':' : '\0'}, 2);
    }

    optind = 0;
    const char *letters = !(command->set & (FOR_LIVE | FOR_VM)) ? shorts + 1 : shorts;
    for (int id; !options->is_done && (id = getopt_long(argc, argv, letters, longs, NULL)) != -1;) {
        const struct row *row = row_for(id);
        if (!(row ? apply(command, row, optarg, options, error)
                  : reject(command, id, argv[optind - 1], error)))
            return false;
    }
    options->operands = argv + optind;
    if (!options->sysroot) {
        SCOPED char *link = io_beside_executable(live_default_sysroot);
        options->sysroot = realpath(link, NULL);
    }
    options->store.sysroot = options->sysroot;
    options->window.store = &options->store;
    return true;
}

void options_free(struct options *options)
{
    location_free(&options->window.from);
    location_free(&options->window.to);
    free(options->window.tids.items);
    free(options->window.ordinals.items);
    ranges_free(&options->last_write);
    free(options->sysroot);
    strings_free(&options->writable);
}

#include "cli/option_table.h"

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <sys/stat.h>
#include <unistd.h>

#include "analysis/diff/compare.h"
#include "base/io.h"
#include "base/number.h"
#include "cli/cli.h"
#include "cli/message.h"
#include "recording/format.h"
#include "traps/parse/parse.h"

static void *field_of(const struct given *given)
{
    return (char *)given->options + given->row->offset;
}

/* The field is a bool, an enum or an integer. */
static bool set_field(const struct given *given, uint64_t value)
{
    if (given->row->size == sizeof(uint64_t))
        *(uint64_t *)field_of(given) = value;
    else if (given->row->size == sizeof(uint32_t))
        *(uint32_t *)field_of(given) = (uint32_t)value;
    else
        *(bool *)field_of(given) = value;
    return true;
}

static bool parse_number(const struct given *given, const char *text, uint64_t *number)
{
    const struct option_row *row = given->row;
    if (!number_parse(text, number) && errno != ERANGE)
        return fail(given->error, "--%s %s: that is not a whole number; write digits only",
                    row->name, text);
    if (errno || *number < row->least || *number > row->most)
        return fail(given->error, "--%s %s: give a number from %" PRIu64 " to %" PRIu64, row->name,
                    text, row->least, row->most);
    return true;
}

static bool parse_choice(const struct given *given, const char *text, uint64_t *choice)
{
    const char *all = given->row->argument + strspn(given->row->argument, "[=");
    SCOPED char *copy = alloc_printf("%.*s", (int)strcspn(all, ",]"), all);
    SCOPED char *shown = alloc_string(copy);
    char *rest = copy;
    *choice = 0;
    for (char *word; (word = strsep(&rest, "|")); ++*choice)
        if (strcasecmp(word, text) == 0)
            return true;
    return fail(given->error, "--%s %s: choose one of %s", given->row->name, text, shown);
}

static bool flag(const struct given *given)
{
    return set_field(given, true);
}

static bool number(const struct given *given)
{
    uint64_t value;
    given->options->has_address |= field_of(given) == &given->options->address;
    given->options->has_port |= field_of(given) == &given->options->port;
    given->options->has_top |= field_of(given) == &given->options->profile.top;
    return parse_number(given, given->text, &value) && set_field(given, value);
}

/* With K, M or G, each of which is `unit` times the one before. */
static bool scaled(const struct given *given, uint64_t unit)
{
    size_t length = strlen(given->text);
    const char *letter =
        length > 1 ? strchr("GMK", toupper((unsigned char)given->text[length - 1])) : NULL;
    SCOPED char *digits = alloc_printf("%.*s", (int)(length - (letter != NULL)), given->text);
    uint64_t value;
    if (!number_parse(digits, &value) && errno != ERANGE)
        return fail(given->error,
                    "--%s %s: write a whole number, with K, M or G behind it if you like",
                    given->row->name, given->text);
    if (!parse_number(given, digits, &value))
        return false;
    for (size_t i = letter ? strlen(letter) : 0; i; i--)
        value *= unit;
    return set_field(given, value);
}

static bool size(const struct given *given)
{
    return scaled(given, 1024);
}

static bool count(const struct given *given)
{
    return scaled(given, 1000);
}

static bool choice(const struct given *given)
{
    uint64_t value;
    given->options->has_syntax |= field_of(given) == &given->options->printer.view.syntax;
    return parse_choice(given, given->text, &value) && set_field(given, value);
}

/* Sets a bit for each that is named; or, with none, the row's `most`. */
static bool choices(const struct given *given)
{
    SCOPED char *copy = given->text ? alloc_string(given->text) : NULL;
    char *rest = copy;
    unsigned *bits = field_of(given);
    *bits |= given->text ? 0 : (unsigned)given->row->most;
    for (char *item; (item = strsep(&rest, ","));) {
        uint64_t value;
        if (!parse_choice(given, item, &value))
            return false;
        *bits |= 1U << value;
    }
    return true;
}

static bool numbers(const struct given *given)
{
    SCOPED char *copy = alloc_string(given->text);
    char *rest = copy;
    for (char *item; (item = strsep(&rest, ","));) {
        uint64_t value;
        if (!parse_number(given, item, &value))
            return false;
        array_add((struct numbers *)field_of(given), value);
    }
    return true;
}

/* Each as a pair of a first and a last. */
static bool spans(const struct given *given)
{
    SCOPED char *copy = alloc_string(given->text);
    char *rest = copy;
    for (char *item; (item = strsep(&rest, ","));) {
        const char *first = strsep(&item, "-");
        struct interval span;
        if (!parse_number(given, first, &span.first) ||
            !parse_number(given, item ? item : first, &span.last))
            return false;
        if (span.first > span.last)
            return fail(given->error, "--%s %s: a range ends before it starts", given->row->name,
                        given->text);
        array_add((struct numbers *)field_of(given), span.first);
        array_add((struct numbers *)field_of(given), span.last);
    }
    return true;
}

static bool text(const struct given *given)
{
    *(const char **)field_of(given) = given->text;
    return true;
}

static bool texts(const struct given *given)
{
    strings_add(field_of(given), given->text);
    return true;
}

static bool names(const struct given *given)
{
    SCOPED char *copy = alloc_string(given->text);
    char *rest = copy;
    for (char *item; (item = strsep(&rest, ","));)
        strings_add(field_of(given), item);
    return true;
}

static bool location(const struct given *given)
{
    SCOPED char *option = alloc_printf("--%s", given->row->name);
    location_free(field_of(given));
    return location_parse(option, given->text, field_of(given), given->error);
}

static bool range(const struct given *given)
{
    SCOPED char *option = alloc_printf("--%s", given->row->name);
    return range_parse(option, given->text, field_of(given), given->error);
}

static struct trap_source *add_source(const struct given *given, bool is_file)
{
    struct trap_sources *sources = &given->options->trap_sources;
    array_add(&sources->list,
              (struct trap_source){is_file, .name = is_file
                                                        ? alloc_string(given->text)
                                                        : alloc_printf("--%s", given->row->name)});
    return &sources->list.items[sources->list.count - 1];
}

static bool trap(const struct given *given)
{
    buffer_puts(&add_source(given, false)->text, given->text);
    return true;
}

static bool shorthand(const struct given *given)
{
    const char *quote = strpbrk(given->text, " \t") || !*given->text ? "\"" : "";
    buffer_printf(&add_source(given, false)->text, "%s %s%s%s",
                  *given->row->name == 'w' ? "store into" : "at", quote, given->text, quote);
    return true;
}

/* It is read no further than its limit allows. */
static bool program(const struct given *given)
{
    struct buffer *contents = &add_source(given, true)->text;
    SCOPED_FD int file = open(given->text, O_RDONLY | O_CLOEXEC);
    ssize_t got = file < 0 ? -1 : 1;
    while (got > 0 && contents->size <= TRAP_MOST_FILE)
        got = io_read_some(file, contents, 65536);
    return got >= 0 || fail(given->error, "--program %s: %s", given->text, strerror(errno));
}

static bool sysroot(const struct given *given)
{
    struct options *options = given->options;
    struct stat status;
    free(options->sysroot);
    options->sysroot = realpath(given->text, NULL);
    if (options->sysroot && stat(options->sysroot, &status) == 0 && S_ISDIR(status.st_mode))
        return true;
    return fail(given->error,
                "--sysroot %s: %s; name the folder that holds the s390x lib/ or usr/lib/",
                given->text, strerror(options->sysroot ? ENOTDIR : errno));
}

enum {
    FOR_LIVE = FOR_TRACE | FOR_RECORD | FOR_DEBUG,
    FOR_LISTING = FOR_TRACE | FOR_REPLAY,
    FOR_TEXT = FOR_LISTING | FOR_REPORT,
    FOR_STREAM = FOR_RECORD | FOR_TEXT,
    FOR_ACTING = FOR_LIVE | FOR_REPLAY,
    FOR_TRAPS = FOR_ACTING | FOR_CONTROL,
    FOR_GUEST = FOR_LIVE | FOR_DOCTOR | FOR_VM,
};

#define SETS(field)                                                                                \
    .offset = offsetof(struct options, field), .size = sizeof((struct options){0}.field)

// clang-format off
const struct option_row option_rows[] = {
    {"pid", 'p', FOR_LIVE, "PID", "attach to a running process", number, SETS(pid), 1, INT32_MAX},
    {"pid", 'p', FOR_CONTROL, "PID", "which t390 is meant", number, SETS(pid), 1, INT32_MAX},
    {"core", 0, FOR_DEBUG, "FILE", "look at a core file", text, SETS(core)},
    {"commands", 'x', FOR_DEBUG, "FILE", "run the commands in FILE, and exit", text, SETS(script)},
    {"follow", 'f', FOR_LIVE, NULL, "trace child processes too", flag, SETS(tracer.follow_children)},
    {"from", 0, FOR_STREAM | FOR_DIFF, "LOC", "start tracing on reaching LOC", location, SETS(session.from)},
    {"to", 0, FOR_STREAM | FOR_DIFF, "LOC", "stop tracing on reaching LOC", location, SETS(session.to)},
    {"max", 0, FOR_STREAM, "N", "stop tracing after N instructions", number, SETS(session.most), 0, INT64_MAX},
    {"seek", 0, FOR_REPLAY | FOR_REPORT, "N", "start at instruction N; the first is 1", number, SETS(seek), 1, INT64_MAX},
    {"last-write", 0, FOR_REPLAY, "RANGE", "show only the last store into RANGE", range, SETS(last_write)},
    {"before", 0, FOR_REPLAY, "N", "with --last-write: the last before instruction N", number, SETS(before), 1, INT64_MAX},
    {"range", 0, FOR_STREAM | FOR_DIFF | FOR_DEBUG, "RANGE", "trace only this code; repeatable", range, SETS(session.ranges)},
    {"skip", 0, FOR_STREAM | FOR_DIFF | FOR_DEBUG, "RANGE", "do not trace this code; repeatable", range, SETS(session.skips)},
    {"thread", 0, FOR_STREAM | FOR_DIFF, "N,...", "trace only these threads; the first is 1", numbers, SETS(session.ordinals), 1, INT32_MAX},
    {"tid", 0, FOR_STREAM, "TID,...", "the same, by thread id", numbers, SETS(session.tids), 1, INT32_MAX},
    {"no-markers", 0, FOR_LIVE, NULL, "ignore the program's T390_TRACE_ON and _OFF", flag, SETS(session.ignores_markers)},

    {"at", 0, FOR_GDB | FOR_GDBSERVER | FOR_WHY | FOR_VIEW, "N", "begin at instruction N, and in its process", number, SETS(at), 1, INT64_MAX},
    {"at", 0, FOR_DEBUG, "N", "open a recording at instruction N", number, SETS(at), 1, INT64_MAX},
    {"port", 0, FOR_GDBSERVER | FOR_VIEW, "PORT", "listen on 127.0.0.1; with 0, on any free port", number, SETS(port), 0, UINT16_MAX},
    {"format", 0, FOR_INFO, "listing|jsonl", "for people, or JSON Lines", choice, SETS(printer.format)},
    {"values", 0, FOR_DIFF, NULL, "compare results too, not only control flow", flag, SETS(by_values)},
    {"context", 'C', FOR_DIFF, "N", "show N instructions before the parting (8)", number, SETS(context), 0, COMPARE_MOST_CONTEXT},

    {"watch", 0, FOR_TRAPS, "RANGE", "report each store into RANGE; repeatable", .take = shorthand},
    {"break", 0, FOR_TRAPS, "LOC", "report each arrival at LOC; repeatable", .take = shorthand},
    {"trap", 0, FOR_TRAPS, "SPEC", "set a trap; repeatable", .take = trap},
    {"program", 0, FOR_TRAPS, "FILE", "set the tracepoints of a trace program file", .take = program},
    {"minor", 0, FOR_TRAPS, "N-M,...", "only its tracepoints with these minor codes", spans, SETS(trap_sources.choice.minors), 0, UINT32_MAX},
    {"group", 0, FOR_TRAPS, "NAME,...", "only those in these groups", names, SETS(trap_sources.choice.groups)},
    {"type", 0, FOR_TRAPS, "NAME,...", "only those of these types", names, SETS(trap_sources.choice.types)},
    {"allow-changes", 0, FOR_LIVE, NULL, "let traps alter the program", flag, SETS(session.allows_changes)},
    {"exit", 0, FOR_ACTING, "FILE.so[,ARG]", "call your own code; repeatable", texts, SETS(session.exits)},

    {"output", 'o', FOR_STREAM | FOR_DEBUG, "FILE", "write to FILE, with %j %d %t %p %n; - is stdout", text, SETS(output)},
    {"rotate", 0, FOR_LISTING, "SIZE", "begin a new file after SIZE bytes, as in 100M", size, SETS(rotation), 1, UINT32_MAX},
    {"chunk", 0, FOR_RECORD, "N", "at most N instructions in a chunk of the file", number, SETS(recorder.chunk_size), 1, CHUNK_MOST_INSTRUCTIONS},
    {"keep", 0, FOR_RECORD, "N", "keep only about the last N instructions, as in 50M", count, SETS(recorder.kept), 1, INT64_MAX >> 30},
    {"no-snapshot", 0, FOR_RECORD, NULL, "leave out the memory that the program does not use", flag, SETS(tracer.omits_snapshots)},
    {"format", 0, FOR_REPORT, "listing|jsonl|classic|callgrind|lcov|folded|perfetto|svg", "tables, or a file for another tool", choice, SETS(printer.format)},
    {"format", 0, FOR_LISTING, "listing|jsonl|classic", "for people, JSON Lines, or 133-column pages", choice, SETS(printer.format)},
    {"syntax", 0, FOR_TEXT | FOR_DIFF | FOR_DEBUG | FOR_DECODE | FOR_VIEW, "gnu|hlasm|capstone", "how instructions are written", choice, SETS(printer.view.syntax)},
    {"no-aliases", 0, FOR_TEXT | FOR_DIFF | FOR_DEBUG | FOR_DECODE, NULL, "write brc 8 for je, and so on", flag, SETS(printer.view.avoids_aliases)},
    {"source", 0, FOR_LISTING | FOR_DIFF | FOR_DEBUG, NULL, "show the text of each source line", flag, SETS(printer.view.shows_source)},
    {"numbers", 0, FOR_LISTING | FOR_DIFF | FOR_DEBUG, NULL, "show each instruction's number", flag, SETS(printer.view.shows_numbers)},
    {"interpret", 0, FOR_LISTING | FOR_DIFF | FOR_DEBUG, NULL, "show floating-point, decimal and vector operands as numbers", flag, SETS(printer.view.shows_values)},
    {"regs", 0, FOR_LISTING, NULL, "show all registers after each system call", flag, SETS(printer.view.shows_registers)},
    {"color", 0, FOR_TEXT | FOR_DIFF | FOR_DEBUG, "auto|always|never", "auto is on a terminal, without NO_COLOR", choice, SETS(colour)},
    {"last", 0, FOR_LISTING, "N", "show only the final N instructions", number, SETS(last), 1, INT64_MAX},
    {"quiet", 'q', FOR_ACTING & ~FOR_DEBUG, NULL, "show no instructions; with traps, nothing else", flag, SETS(printer.quiet)},
    {"calls", 0, FOR_LISTING, "[=calls|returns|svcs,...]", "show a call tree, not instructions", choices, SETS(printer.calls), 0, SHOW_CALLS | SHOW_RETURNS | SHOW_SVCS},

    {"profile", 0, FOR_TEXT, "[=functions|lines|intervals|code,...]", "count instructions by place", choices, SETS(profile.parts), 0, PROFILE_USUAL},
    {"count", 0, FOR_TEXT, NULL, "count instructions by opcode", choices, SETS(profile.parts), 0, PROFILE_OPCODES},
    {"interval", 0, FOR_TEXT, "BYTES", "the size of a profile's intervals", number, SETS(profile.interval), 4, INT64_MAX},
    {"top", 0, FOR_TEXT, "N", "rows of functions and lines (20); 0 is all", number, SETS(profile.top), 0, INT64_MAX},
    {"zeros", 0, FOR_TEXT, NULL, "show intervals and opcodes with no count too", flag, SETS(profile.shows_zeros)},
    {"no-float", 0, FOR_TEXT, NULL, "leave floating-point opcodes out", flag, SETS(profile.omits_float)},

    {"no-aslr", 0, FOR_LIVE, NULL, "start the program at the same addresses each time", flag, SETS(tracer.fixes_addresses)},
    {"engine", 0, FOR_LIVE, "auto|step|burst", "how instructions are observed", choice, SETS(tracer.engine)},
    {"step", 0, FOR_LIVE, "auto|single|breakpoint", "how the step engine regains control", choice, SETS(tracer.method)},
    {"skipped", 0, FOR_LIVE, "auto|copied|native", "where code runs that is left out", choice, SETS(tracer.skipped)},
    {"debuginfod", 0, FOR_LIVE, NULL, "download debug files from DEBUGINFOD_URLS", flag, SETS(uses_debuginfod)},
    {"self-test", 0, FOR_DOCTOR, NULL, "check the ways of tracing against each other", flag, SETS(tests_itself)},
    {"address", 0, FOR_DECODE, "0xADDR", "the first instruction's; the rest follow it", number, SETS(address), 0, UINT64_MAX},
    {"format", 0, FOR_CHECK, "listing|jsonl|sarif", "for people, JSON Lines, or SARIF for CI", choice, SETS(check.format)},
    {"output", 'o', FOR_CHECK, "FILE", "write the findings to FILE", text, SETS(output)},
    {"checks", 0, FOR_CHECK, "width|saved-register|extension|alignment|uninitialised|freed,...", "report only these checks", choices, SETS(check.chosen)},
    {"level", 0, FOR_CHECK, "MACHINE", "report instructions that MACHINE lacks, as in z13", text, SETS(check.level)},
    {"suppressions", 0, FOR_CHECK, "FILE", "leave out the findings that FILE lists", text, SETS(check.suppressions)},
    {"follow", 'f', FOR_CHECK, NULL, "check a program's child processes too", flag, SETS(tracer.follow_children)},
    {"sysroot", 0, FOR_CHECK, "DIR", "s390x libraries and debug files are under DIR", .take = sysroot},
    {"writable", 0, FOR_CHECK, "DIR", "the guest may write in DIR too; repeatable", texts, SETS(writable)},
    {"memory", 0, FOR_CHECK, "MIB", "the guest's memory (2048)", number, SETS(memory_mib), 256, 1 << 20},
    {"only", 0, FOR_LIVE & ~FOR_DEBUG, "NAME,...", "as -f, but trace only the programs of these names", text, SETS(session.programs)},
    {"failed", 0, FOR_RECORD, NULL, "keep only what fails, a file for each program", flag, SETS(machine.keeps_only_failures)},
    {"sysroot", 0, FOR_GUEST, "DIR", "s390x libraries and debug files are under DIR", .take = sysroot},
    {"sysroot", 0, FOR_SYSROOT, "DIR", "the sysroot, if it is not your usual one", text, SETS(machine.sysroot)},
    {"suite", 0, FOR_SYSROOT, "NAME", "Debian's release, such as trixie", text, SETS(machine.suite)},
    {"writable", 0, FOR_GUEST, "DIR", "the guest may write in DIR too; repeatable", texts, SETS(writable)},
    {"cpu", 0, FOR_GUEST, "MODEL", "the guest is a z196, zEC12, z13, z14 or z15", text, SETS(machine.cpu)},
    {"cpus", 0, FOR_GUEST, "N", "the guest's CPUs (1)", number, SETS(cpus), 1, 64},
    {"kernel", 0, FOR_GUEST, "PATH", "the guest boots this image, or unpacked package", text, SETS(machine.kernel)},
    {"memory", 0, FOR_GUEST, "MIB", "the guest's memory (2048)", number, SETS(memory_mib), 256, 1 << 20},
    {"root", 0, FOR_VM, NULL, "be root in the guest", flag, SETS(as_root)},
    {"no-open", 0, FOR_VIEW, NULL, "only print the URL; do not start a browser", flag, SETS(viewer.stays_closed)},
    {"source-dir", 0, FOR_VIEW, "DIR", "show source files under DIR too; repeatable", texts, SETS(viewer.source_folders)},
    {"from", 0, FOR_VIEW, "LOC", "compare two runs only from LOC on", location, SETS(session.from)},
    {"range", 0, FOR_VIEW, "RANGE", "compare only this code; repeatable", range, SETS(session.ranges)},
    {"skip", 0, FOR_VIEW, "RANGE", "do not compare this code; repeatable", range, SETS(session.skips)},
    {"thread", 0, FOR_VIEW, "N,...", "compare only these threads; the first is 1", numbers, SETS(session.ordinals), 1, INT32_MAX},
    {"values", 0, FOR_VIEW, NULL, "compare results too, not only control flow", flag, SETS(by_values)},
    {"format", 0, FOR_WHY, "listing|jsonl", "for people, or JSON Lines", choice, SETS(printer.format)},
    {"depth", 0, FOR_WHY, "N", "follow all inputs through N computations, not just the likeliest", number, SETS(why.depth), 1, 1000},
    {"frame", 0, FOR_WHY, "N", "look up names in frame N of the stack; 0 is the innermost", number, SETS(why.frame), 0, 100000},
    {"all-copies", 0, FOR_WHY, NULL, "list every copy, and fold none", flag, SETS(why.all_copies)},
    {"events-fd", 0, FOR_TRACE | FOR_RECORD, "FD", NULL, number, SETS(events_fd), 0, INT32_MAX},
};
// clang-format on

const size_t option_row_count = COUNT(option_rows);

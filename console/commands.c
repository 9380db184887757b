#include "console/commands.h"

#include <ctype.h>
#include <inttypes.h>

#include "console/code.h"
#include "console/data.h"
#include "console/displays.h"
#include "console/examine.h"
#include "console/past.h"
#include "console/run.h"
#include "console/stack.h"
#include "console/stops.h"
#include "console/why.h"
#include "symbols/data/locate.h"

enum need {
    NEEDS_NOTHING,
    NEEDS_PROGRAM, /* that runs, or can be run */
    NEEDS_THREAD,  /* stopped, or in a core file */
    NEEDS_PROCESS, /* or a recording of one */
    NEEDS_LIVE,
    NEEDS_RECORDING,
};

enum { REPEATS = 1, TAKES_MODIFIER = 2 };

static command help, apply;

/* A row with no command is a heading. The first of the names is the full one. */
// clang-format off
static const struct row {
    const char *names, *arguments, *help;
    command *run;
    enum need need;
    int variant;
    unsigned flags;
} rows[] = {
    {.names = "Running"},
    {"run,r", "", "start the program, or start it again", run_program, NEEDS_PROGRAM, RUN_FREELY, 0},
    {"start", "", "the same, and stop in main", run_program, NEEDS_PROGRAM, RUN_TO_MAIN, 0},
    {"starti", "", "the same, and stop at the first instruction", run_program, NEEDS_PROGRAM, RUN_NOTHING, 0},
    {"continue,c", "", "run on; Ctrl-C stops", run_on, NEEDS_PROGRAM, 0, REPEATS},
    {"step,s", "[N]", "to the next source line, into calls", run_step, NEEDS_PROGRAM, STEP_BY_LINE, REPEATS},
    {"next,n", "[N]", "to the next source line, over calls", run_step, NEEDS_PROGRAM, STEP_BY_LINE + STEP_OVER, REPEATS},
    {"stepi,si", "[N]", "one instruction", run_step, NEEDS_PROGRAM, STEP_BY_INSTRUCTION, REPEATS},
    {"nexti,ni", "[N]", "one instruction, or a whole call", run_step, NEEDS_PROGRAM, STEP_BY_INSTRUCTION + STEP_OVER, REPEATS},
    {"finish,fin,return", "", "until the selected frame returns", run_finish, NEEDS_PROCESS, 0, REPEATS},
    {"until,u,advance", "LOC", "until LOC", run_until, NEEDS_PROGRAM, 0, 0},
    {"modules", "[NAME...|default]", "confine steps to these modules", run_modules, NEEDS_PROGRAM, 0, 0},
    {"listing", "on|off|quiet", "trace while running; quiet is only for history", run_listing, NEEDS_PROGRAM, 0, 0},
    {"kill,k", "", "end the program", run_kill, NEEDS_LIVE, 0, 0},
    {"detach", "", "let the program run on, and leave", run_leave, NEEDS_LIVE, true, 0},
    {"quit,q,exit", "", "leave; an attached process runs on", run_leave, NEEDS_NOTHING, 0, 0},
    {.names = "Going back, in a recording"},
    {"reverse-continue,rc", "", "run backwards; Ctrl-C stops", run_on, NEEDS_RECORDING, RUN_BACK, REPEATS},
    {"reverse-step,rs", "[N]", "to the line before, into calls", run_step, NEEDS_RECORDING, STEP_BY_LINE + RUN_BACK, REPEATS},
    {"reverse-next,rn", "[N]", "to the line before, over calls", run_step, NEEDS_RECORDING, STEP_BY_LINE + STEP_OVER + RUN_BACK, REPEATS},
    {"reverse-stepi,rsi", "[N]", "one instruction", run_step, NEEDS_RECORDING, STEP_BY_INSTRUCTION + RUN_BACK, REPEATS},
    {"reverse-nexti,rni", "[N]", "one instruction, or a whole call", run_step, NEEDS_RECORDING, STEP_BY_INSTRUCTION + STEP_OVER + RUN_BACK, REPEATS},
    {"reverse-finish", "", "to the call of the selected frame", run_finish, NEEDS_RECORDING, RUN_BACK, REPEATS},
    {"goto", "N|start|end", "to just before instruction N", run_goto, NEEDS_RECORDING, 0, 0},
    {"when", "", "the number of the next instruction", past_when, NEEDS_RECORDING, 0, 0},
    {"last", "EXPR|RANGE", "the last store into it", past_last, NEEDS_RECORDING, 0, 0},
    {"why", "[/DEPTH] [EXPR]", "where its value came from", why_explain, NEEDS_RECORDING, 0, TAKES_MODIFIER},
    {.names = "Stopping"},
    {"break,b,br", "[LOC] [if EXPR]", "stop at LOC, or at a line of this file", stops_break, NEEDS_PROGRAM, 0, 0},
    {"tbreak,tb", "[LOC] [if EXPR]", "the same, once", stops_break, NEEDS_PROGRAM, true, 0},
    {"watch", "[-l] EXPR|RANGE [if EXPR]", "stop at each store; -l outlives the frame", stops_watch, NEEDS_PROGRAM, 0, 0},
    {"trap", "SPEC", "set any trap, as with --trap", stops_trap, NEEDS_PROGRAM, 0, 0},
    {"condition", "ID [EXPR]", "give it another condition, or none", stops_condition, NEEDS_PROGRAM, 0, 0},
    {"delete,d", "[ID...]", "remove these, or all", stops_switch, NEEDS_PROGRAM, TRAP_DELETE, 0},
    {"disable", "[ID...]", "keep these, or all, from firing", stops_switch, NEEDS_PROGRAM, TRAP_DISABLE, 0},
    {"enable", "[ID...]", "let them fire again", stops_switch, NEEDS_PROGRAM, TRAP_ENABLE, 0},
    {"info breakpoints,info traps,info watchpoints,traps", "", "list them", stops_list, NEEDS_PROGRAM, 0, 0},
    {.names = "Position"},
    {"backtrace,bt,where,info stack", "[full] [N]", "the stack; full adds the variables", stack_backtrace, NEEDS_THREAD, 0, 0},
    {"frame,f", "[N]", "select a frame, or show it", stack_frame, NEEDS_THREAD, 0, 0},
    {"info frame", "", "its addresses, and its saved registers", stack_describe, NEEDS_THREAD, 0, 0},
    {"up", "[N]", "select the caller", stack_move, NEEDS_THREAD, 1, REPEATS},
    {"down", "[N]", "select the callee", stack_move, NEEDS_THREAD, -1, REPEATS},
    {"thread apply", "all|N... COMMAND", "run a command in each of them", apply, NEEDS_THREAD, 0, 0},
    {"thread,t", "[N]", "select a thread, or show it", stack_thread, NEEDS_THREAD, 0, 0},
    {"info threads,threads", "", "list them", stack_threads, NEEDS_THREAD, 0, 0},
    {"list,l", "[[FILE:]LINE|FUNCTION]", "source; again for more", code_list, NEEDS_NOTHING, 0, 0},
    {"disassemble,disas", "[EXPR]", "this function, or the one at an address", code_disassemble, NEEDS_THREAD, 0, 0},
    {"history", "[N]", "the last instructions, with their values", code_history, NEEDS_THREAD, 0, 0},
    {.names = "Data"},
    {"print,p", "[/FD] EXPR", "format F: x d u o t c; pointers to depth D", data_print, NEEDS_THREAD, 0, TAKES_MODIFIER},
    {"display,info display", "[/FD] [EXPR|locals|args|globals]", "show it after each stop", displays_add, NEEDS_THREAD, 0, TAKES_MODIFIER},
    {"undisplay", "[N]", "remove a view, or all", displays_remove, NEEDS_NOTHING, 0, 0},
    {"info locals,locals", "[/FD]", "the frame's variables", data_variables, NEEDS_THREAD, VARIABLES_LOCAL, TAKES_MODIFIER},
    {"info args,args", "[/FD]", "its arguments", data_variables, NEEDS_THREAD, VARIABLES_ARGUMENTS, TAKES_MODIFIER},
    {"info globals,globals", "[/FD]", "its source file's variables", data_variables, NEEDS_THREAD, VARIABLES_GLOBAL, TAKES_MODIFIER},
    {"info registers,regs", "[all|NAME...]", "its registers", data_registers, NEEDS_THREAD, 0, 0},
    {"whatis,ptype", "EXPR|TYPE", "its type", data_type, NEEDS_THREAD, 0, 0},
    {"x", "[/NFU] EXPR", "N units (b h w g) of storage; F: x d u o t c s i", data_examine, NEEDS_THREAD, 0, TAKES_MODIFIER},
    {"set", "depth D|var EXPR = EXPR", "how far pointers are followed; or alter data", data_set, NEEDS_NOTHING, 0, 0},
    {"help,h,?", "[COMMAND]", "this list, or one line of it", help, NEEDS_NOTHING, 0, 0},
};
// clang-format on

/* The length of what `name` takes of `line`, where each word may be cut short; or 0. */
static size_t match(const char *name, const char *line, bool *is_exact)
{
    const char *at = line;
    *is_exact = true;
    for (size_t length; (length = strcspn(name, " ,")); name += length + (name[length] == ' ')) {
        at += strspn(at, " \t");
        size_t typed = strcspn(at, " \t/*$&(");
        if (!typed || typed > length || strncasecmp(at, name, typed) != 0)
            return 0;
        *is_exact &= typed == length;
        at += typed;
    }
    return (size_t)(at - line);
}

static const char *next_name(const char *names)
{
    const char *comma = strchr(names, ',');
    return comma ? comma + 1 : NULL;
}

/* Takes the command off the line. */
static const struct row *find(const char **line, struct error *error)
{
    const struct row *found = NULL;
    struct buffer rivals = {0};
    size_t taken = 0;
    size_t count = 0;
    bool is_exact = false;
    for (const struct row *row = rows; row < rows + COUNT(rows) && !(taken && is_exact); row++) {
        for (const char *name = row->names; row->run && name; name = next_name(name)) {
            bool is_whole;
            size_t length = match(name, *line, &is_whole);
            if (length && row != found)
                buffer_printf(&rivals, "%s%.*s", count++ ? ", " : "", (int)strcspn(name, ","),
                              name);
            if (length && !is_exact)
                found = row, taken = length, is_exact = is_whole;
        }
    }
    if (!count)
        error_set(error, STATUS_FAILED, "there is no command '%.60s'; 'help' lists them", *line);
    else if (count > 1 && !is_exact)
        error_set(error, STATUS_FAILED, "'%.*s' may be %s", (int)taken, *line,
                  buffer_string(&rivals));
    buffer_free(&rivals);
    *line += taken;
    return count == 1 || is_exact ? found : NULL;
}

static void describe(struct buffer *out, const struct row *row)
{
    enum { COLUMN = 40 };
    size_t start = out->size;
    const char *second = next_name(row->names);
    int length = (int)strcspn(row->names, ",");
    buffer_printf(out, "  %.*s", length, row->names);
    if (second && (int)strcspn(second, ",") < length)
        buffer_printf(out, ", %.*s", (int)strcspn(second, ","), second);
    buffer_printf(out, " %s", row->arguments);
    buffer_pad_to(out, start + COLUMN);
    buffer_printf(out, " %s\n", row->help);
}

static bool help(const struct invocation *args)
{
    struct buffer *out = &args->console->out;
    const char *text = args->text;
    if (*text) {
        const struct row *row = find(&text, args->error);
        if (row)
            describe(out, row);
        return row;
    }
    for (const struct row *row = rows; row < rows + COUNT(rows); row++) {
        if (row->run)
            describe(out, row);
        else
            buffer_printf(out, "%s\n", row->names);
    }
    buffer_puts(out,
                "A command may be cut short, and an empty line repeats a step. An EXPR is as in "
                "C, with $r2 and $pc.\n");
    return true;
}

static struct thread_context *thread_numbered(struct console *console, uint64_t ordinal)
{
    const struct stop *stop = target_stop(console->target);
    for (size_t i = 0; stop && i < stop->all->count; i++)
        if (stop->all->threads[i].ordinal == ordinal)
            return &stop->all->threads[i];
    return NULL;
}

/* Takes the threads off the text. */
static void choose_threads(struct console *console, const char **text, struct numbers *ordinals)
{
    const struct all_stop *all = target_stop(console->target)->all;
    for (size_t i = 0; strncmp(*text, "all ", 4) == 0 && i < all->count; i++)
        array_add(ordinals, all->threads[i].ordinal);
    *text += ordinals->count ? 4 : 0;
    for (char *end; isdigit((unsigned char)**text); *text = end + strspn(end, " "))
        array_add(ordinals, strtoull(*text, &end, 10));
}

static bool apply(const struct invocation *args)
{
    struct console *console = args->console;
    const char *text = args->text;
    struct numbers ordinals = {0};
    uint64_t selected = console->thread->ordinal;
    size_t frame = console->frame;
    choose_threads(console, &text, &ordinals);
    bool has_worked =
        (ordinals.count && *text) || fail(args->error, "write it as: thread apply all backtrace");
    for (size_t i = 0; has_worked && i < ordinals.count; i++) {
        struct thread_context *thread = thread_numbered(console, ordinals.items[i]);
        if (!thread) {
            has_worked = fail(args->error, "there is no thread %" PRIu64 "; 'threads' lists them",
                              ordinals.items[i]);
            break;
        }
        console_select(console, thread);
        buffer_printf(&console->out, "%sthread %u, tid %d:\n", i ? "\n" : "", thread->ordinal,
                      thread->tid);
        has_worked = commands_execute(console, text, args->error);
    }
    if (thread_numbered(console, selected)) {
        console_select(console, thread_numbered(console, selected));
        console->frame = frames_get(&console->frames, frame) ? frame : 0;
    }
    free(ordinals.items);
    return has_worked;
}

static bool check(const struct console *console, const struct row *row,
                  const struct invocation *args)
{
    int length = (int)strcspn(row->names, ",");
    const struct target_traits *traits = target_traits(console->target);
    if (row->need == NEEDS_RECORDING && !traits->is_recording)
        return fail(args->error,
                    "%.*s needs a recording, and this is %s; make one with 't390 record'", length,
                    row->names, traits->noun);
    if (((row->need == NEEDS_PROGRAM || row->need >= NEEDS_PROCESS) && !traits->can_run) ||
        (row->need == NEEDS_LIVE && traits->is_recording))
        return fail(args->error, "%.*s needs a live program, and this is %s", length, row->names,
                    traits->noun);
    if (row->need >= NEEDS_THREAD && !console->thread)
        return fail(args->error, "the program is not running; use run or start");
    if ((*args->text && !*row->arguments) || (*args->modifier && !(row->flags & TAKES_MODIFIER)))
        return fail(args->error, "write it as: %.*s %s", length, row->names, row->arguments);
    return true;
}

bool commands_execute(struct console *console, const char *line, struct error *error)
{
    line += strspn(line, " \t");
    if (!*line && console->input.editor && console->repeated)
        line = console->repeated;
    if (!*line || *line == '#')
        return true;
    SCOPED char *text = alloc_string(line);
    for (size_t length = strlen(text); strchr(" \t", text[length - 1]);)
        text[--length] = '\0';
    const char *rest = text;
    const struct row *row = find(&rest, error);
    free(console->repeated);
    console->repeated = row && row->flags & REPEATS ? alloc_string(text) : NULL;
    if (!row)
        return false;
    rest += strspn(rest, " \t");
    bool has_modifier = *rest == '/' && row->run != stops_break && row->run != code_list;
    size_t length = has_modifier ? strcspn(rest, " \t") : 0;
    SCOPED char *modifier = alloc_printf("%.*s", (int)(length - has_modifier), rest + has_modifier);
    rest += length;
    struct invocation args = {console, modifier, rest + strspn(rest, " \t"), row->variant, error};
    return check(console, row, &args) && row->run(&args);
}

static void add_choice(void *choices, const char *name)
{
    strings_add(choices, name);
}

void commands_complete(void *context, const char *line, const char *word, struct strings *choices)
{
    struct console *console = context;
    size_t before = (size_t)(word - line);
    for (const struct row *row = rows; row < rows + COUNT(rows); row++)
        if (row->run && strncmp(row->names, line, before) == 0)
            strings_take(choices, alloc_printf("%.*s", (int)strcspn(row->names + before, " ,"),
                                               row->names + before));
    if (choices->count)
        return;
    struct dies variables = {0};
    for (int set = 0; console->thread && set <= VARIABLES_GLOBAL; set++)
        lookup_all(console_frame(console), (enum variable_set)set, &variables);
    array_each(variable, &variables)
        strings_add(choices, die_name(*variable));
    free(variables.items);
    const struct strings *files = target_files(console->target);
    struct object *program =
        files->count ? modules_open(console->view.modules, files->items[0]) : NULL;
    if (program)
        object_each_name(program, add_choice, choices);
}

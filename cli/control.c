/* t390 control. */
#include <stdio.h>

#include "base/escape.h"
#include "base/mailbox.h"
#include "cli/cli.h"

static void print_lines(struct bytes text)
{
    SCOPED char *copy = alloc_printf("%.*s", (int)text.size, (const char *)text.data);
    struct buffer line = {0};
    char *rest = copy;
    for (char *next; (next = strsep(&rest, "\n")) && rest; line.size = 0) {
        escape_text(&line, next);
        puts(buffer_string(&line));
    }
    buffer_free(&line);
}

static bool ask(int pid, struct bytes request, struct buffer *reply, struct error *error)
{
    struct strings names = {0};
    struct buffer pids = {0};
    bool has_answer = false;
    mailbox_find(pid, &names, &pids);
    if (request.size > MAILBOX_MOST)
        error_set(error, STATUS_FAILED,
                  "the traps are more than 2 MiB of text; send fewer at a time");
    else if (names.count > 1)
        error_set(error, STATUS_FAILED, "several are running; give -p one of %s",
                  buffer_string(&pids));
    else if (!names.count)
        error_set(error, STATUS_FAILED, "no t390 of yours is tracing%s",
                  pid ? " with that process id" : "");
    else
        has_answer = mailbox_ask(names.items[0], request, reply, error);
    strings_free(&names);
    buffer_free(&pids);
    return has_answer;
}

static bool send_request(const struct options *options, uint8_t operation, struct error *error)
{
    struct control_request request = {operation, .sources = options->trap_sources};
    struct buffer bytes = {0};
    struct buffer reply = {0};
    struct bytes text;
    for (char **name = options->operands + 1; *name; name++)
        strings_add(&request.names, *name);
    control_code_request(&(struct codec){.out = &bytes}, &request);
    bool has_worked = ask(options->pid, buffer_bytes(&bytes), &reply, error) &&
                      control_read_reply(buffer_bytes(&reply), &text, error);
    if (has_worked)
        print_lines(text);
    strings_free(&request.names);
    buffer_free(&bytes);
    buffer_free(&reply);
    return has_worked;
}

static bool run(const struct options *options, int *status, struct error *error)
{
    static const char *const words[] = {"apply", "merge",     "remove", "clear",
                                        "query", "variables", "zero",   "check"};
    const char *word = options->operands[0];
    uint8_t operation = 0;
    *status = 0;
    while (word && operation < COUNT(words) && strcmp(word, words[operation]) != 0)
        operation++;
    if (!word || operation == COUNT(words))
        return fail(error,
                    "name one of apply, merge, remove, clear, query, variables, zero and check");
    bool is_check = operation == CONTROL_OPERATIONS;
    bool takes_traps = operation <= CONTROL_MERGE || is_check;
    bool takes_names =
        operation == CONTROL_REMOVE || operation == CONTROL_VARIABLES || operation == CONTROL_ZERO;
    if (takes_traps != (options->trap_sources.list.count > 0))
        return fail(error, "%s takes %s --trap, --watch or --program", word,
                    takes_traps ? "at least one" : "no");
    if (options->operands[1] ? !takes_names : operation == CONTROL_REMOVE)
        return fail(error, "%s takes %s; see 't390 control --help'", word,
                    takes_names ? "the ids of traps" : "no names");
    if (is_check)
        printf("%zu trap%s, no error\n", options->traps->list.count,
               options->traps->list.count == 1 ? "" : "s");
    return is_check || send_request(options, operation, error);
}

const struct command command_control = {
    FOR_CONTROL,
    "t390 control",
    "Usage: t390 control [-p PID] apply|merge (--trap SPEC | --watch RANGE | --program FILE)...\n"
    "       t390 control [-p PID] remove ID... | clear | query | variables [NAME...] | zero "
    "[NAME...]\n"
    "       t390 control check (--trap SPEC | --program FILE)...\n"
    "\n"
    "Changes and shows the traps of a t390 that you are running. apply replaces all traps; merge\n"
    "replaces only those with the same ids. check only parses. PID is that of the t390, or of the\n"
    "process that it is attached to, and can be left out if there is one.\n",
    "Examples:\n"
    "  t390 control merge --trap 'at malloc id big if r2 > 4096 do log r2'\n"
    "  t390 control query\n"
    "  t390 control remove big\n",
    run,
};

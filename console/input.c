#include "console/input.h"

#include <ctype.h>
#include <errno.h>
#include <histedit.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/escape.h"
#include "base/io.h"

enum { HISTORY_SIZE = 1000, MOST_CHOICES = 100 };

static volatile sig_atomic_t caught;

static char *prompt(EditLine *editor)
{
    (void)editor;
    return "(t390) ";
}

static void list_choices(const struct strings *choices)
{
    struct buffer text = {0};
    for (size_t i = 0; i < choices->count && i < MOST_CHOICES; i++) {
        buffer_puts(&text, i ? "  " : "\n");
        escape_text(&text, choices->items[i]);
    }
    printf("%s%s\n", buffer_string(&text), choices->count > MOST_CHOICES ? "  ..." : "");
    buffer_free(&text);
}

static bool is_in_name(char c)
{
    return isalnum((unsigned char)c) || c == '_';
}

static unsigned char complete(EditLine *editor, int key)
{
    (void)key;
    struct input *input;
    struct strings all = {0};
    struct strings fitting = {0};
    const LineInfo *info = el_line(editor);
    SCOPED char *line = alloc_printf("%.*s", (int)(info->cursor - info->buffer), info->buffer);
    const char *word = line + strlen(line);
    while (word > line && is_in_name(word[-1]))
        word--;
    el_get(editor, EL_CLIENTDATA, &input);
    input->complete(input->context, line, word, &all);
    size_t typed = strlen(word);
    size_t common = SIZE_MAX;
    for (size_t i = 0; i < all.count && fitting.count <= 10 * MOST_CHOICES; i++) {
        if (strncmp(all.items[i], word, typed) != 0 || strings_has(&fitting, all.items[i]))
            continue;
        strings_add(&fitting, all.items[i]);
        size_t same = 0;
        while (same < common && is_in_name(all.items[i][same]) &&
               all.items[i][same] == fitting.items[0][same])
            same++;
        common = same;
    }
    size_t count = fitting.count;
    if (count == 1 || (count && common > typed)) {
        SCOPED char *rest = alloc_printf("%.*s%s", (int)(common - typed), fitting.items[0] + typed,
                                         count == 1 && word == line ? " " : "");
        el_insertstr(editor, rest);
    } else if (count) {
        list_choices(&fitting);
    }
    strings_free(&all);
    strings_free(&fitting);
    return count > 1 && common == typed ? CC_REDISPLAY : (count ? CC_REFRESH : CC_ERROR);
}

/* Signals come only while it waits, so none is missed. */
static int read_key(EditLine *editor, wchar_t *key)
{
    struct input *input;
    uint8_t byte;
    el_get(editor, EL_CLIENTDATA, &input);
    if (ppoll(&(struct pollfd){STDIN_FILENO, POLLIN, 0}, 1, NULL, &input->waiting_mask) < 0)
        return -1;
    ssize_t got = read(STDIN_FILENO, &byte, 1);
    *key = got > 0 ? byte : 0;
    return (int)got;
}

char *input_history_folder(void)
{
    const char *state = getenv("XDG_STATE_HOME");
    if (!(state && *state == '/') && !getenv("HOME"))
        return NULL;
    SCOPED char *folder = state && *state == '/'
                              ? alloc_printf("%s/t390", state)
                              : alloc_printf("%s/.local/state/t390", getenv("HOME"));
    return io_make_folders(folder, 0700) ? alloc_string(folder) : NULL;
}

static void open_editor(struct input *input)
{
    HistEvent event;
    History *past = history_init();
    input->editor = el_init("t390", stdin, stdout, stderr);
    input->history = (struct history_handle *)past;
    history(past, &event, H_SETSIZE, HISTORY_SIZE);
    history(past, &event, H_SETUNIQUE, 1);
    SCOPED char *folder = input_history_folder();
    if (folder)
        history(past, &event, H_LOAD, input->history_file = alloc_printf("%s/history", folder));
    el_set(input->editor, EL_CLIENTDATA, input);
    el_wset(input->editor, EL_GETCFN, read_key);
    el_set(input->editor, EL_PROMPT, prompt);
    el_set(input->editor, EL_EDITOR, "emacs");
    el_set(input->editor, EL_HIST, history, past);
    el_set(input->editor, EL_ADDFN, "t390-complete", "complete a word", complete);
    el_set(input->editor, EL_BIND, "^I", "t390-complete", NULL);
    el_set(input->editor, EL_BIND, "^R", "em-inc-search-prev", NULL);
    el_source(input->editor, NULL);
}

bool input_open(struct input *input, const char *script, input_completer *completer, void *context,
                struct error *error)
{
    struct stat status;
    *input = (struct input){script,
                            {.file = script ? fopen(script, "re") : stdin},
                            .complete = completer,
                            .context = context};
    if (!input->lines.file)
        return fail(error, "-x %s: %s", script, strerror(errno));
    if (script && fstat(fileno(input->lines.file), &status) == 0 && S_ISDIR(status.st_mode))
        return fail(error, "-x %s: %s", script, strerror(EISDIR));
    /* What follows a command on standard input may be for the program. */
    if (!script)
        setvbuf(stdin, NULL, _IONBF, 0);
    if (!script && isatty(STDIN_FILENO) && isatty(STDOUT_FILENO))
        open_editor(input);
    return true;
}

void input_close(struct input *input)
{
    if (input->editor) {
        el_end(input->editor);
        history_end((History *)input->history);
    }
    free(input->history_file);
    if (input->script && input->lines.file)
        fclose(input->lines.file);
    lines_free(&input->lines);
}

static const char *edit_line(struct input *input)
{
    HistEvent event;
    int count;
    const char *line = el_gets(input->editor, &count);
    if (!line) {
        puts(caught == SIGINT ? "^C" : "");
        fflush(stdout);
        return NULL;
    }
    input->lines.line.size = 0;
    buffer_add(&input->lines.line, line, strcspn(line, "\r\n"));
    line = buffer_string(&input->lines.line);
    if (*line)
        history((History *)input->history, &event, H_ENTER, line);
    if (*line && input->history_file)
        history((History *)input->history, &event, H_SAVE, input->history_file);
    return line;
}

static void on_signal(int signal)
{
    caught = signal;
}

/* The tracer's own signals would interrupt the read, so they wait. */
const char *input_next(struct input *input)
{
    static const int endings[] = {SIGINT, SIGTERM, SIGHUP};
    struct sigaction old[COUNT(endings)];
    sigset_t all;
    sigset_t old_mask;
    const char *line;
    sigfillset(&all);
    input->waiting_mask = all;
    for (size_t i = 0; i < COUNT(endings); i++) {
        sigaction(endings[i], &(struct sigaction){.sa_handler = on_signal}, &old[i]);
        sigdelset(&input->waiting_mask, endings[i]);
    }
    sigprocmask(SIG_SETMASK, input->editor ? &all : &input->waiting_mask, &old_mask);
    do {
        caught = 0;
        line = input->editor ? edit_line(input) : lines_next(&input->lines);
    } while (!line && caught == SIGINT && input->editor);
    for (size_t i = 0; i < COUNT(endings); i++)
        sigaction(endings[i], &old[i], NULL);
    sigprocmask(SIG_SETMASK, &old_mask, NULL);
    return caught && caught != SIGINT ? NULL : line;
}

void input_place(const struct input *input, struct error *error)
{
    if (!input->script)
        return;
    SCOPED char *placed =
        alloc_printf("%s:%lu: %s", input->script, input->lines.number, error->message);
    snprintf(error->message, sizeof error->message, "%s", placed);
}

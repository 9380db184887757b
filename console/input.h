/* Where commands come from: a script, a terminal with editing, or any other standard input. */
#ifndef T390_CONSOLE_INPUT_H
#define T390_CONSOLE_INPUT_H

#include <signal.h>

#include "base/error.h"
#include "base/lines.h"

/* Adds all that may stand where `word` begins, in a line that goes up to its end. */
typedef void input_completer(void *context, const char *line, const char *word,
                             struct strings *choices);

struct input {
    const char *script;
    struct lines lines;
    struct editline *editor; /* NULL unless it is a terminal */
    struct history_handle *history;
    char *history_file; /* or NULL */
    input_completer *complete;
    void *context;
    sigset_t waiting_mask;
};

/* Where the commands that are typed are kept between runs. The caller frees it. NULL for nowhere.
 */
char *input_history_folder(void);

bool input_open(struct input *input, const char *script, input_completer *complete, void *context,
                struct error *error);
void input_close(struct input *input);

/* Valid until the next call. NULL at the end, or when t390 is told to end. */
const char *input_next(struct input *input);

/* Puts the script's name and line before the message. */
void input_place(const struct input *input, struct error *error);

#endif

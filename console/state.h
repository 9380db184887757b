/* The inside of the console, shared by the files of this folder. */
#ifndef T390_CONSOLE_STATE_H
#define T390_CONSOLE_STATE_H

#include "console/input.h"
#include "debug/target.h"
#include "output/view.h"
#include "symbols/data/render.h"

/* An expression, or a set of variables, that is shown after each stop. */
struct display {
    unsigned number;
    char *text;
    int set; /* an enum variable_set, or -1 */
    struct style style;
    bool is_bound;
    struct activation home;
    struct strings shown;
};

struct local_watch {
    char *id; /* of its trap */
    struct activation home;
};

struct console {
    struct target *target;
    struct input input;
    struct buffer out;
    struct view view;

    /* The selected thread and frame, while the target is stopped; else there is no thread. */
    struct thread_context *thread;
    struct frames frames;
    size_t frame;

    enum { CONSOLE_UNSTARTED, CONSOLE_STARTED, CONSOLE_DONE, CONSOLE_FAILED } phase;
    int32_t regs_tid; /* the thread and its registers at the last stop */
    struct s390_regs regs;

    unsigned depth;
    unsigned displays_made;
    ARRAY(struct display) displays;
    ARRAY(struct local_watch) local_watches;
    const char *listed_file;
    int listed_line; /* the next that `list` shows */
    char *repeated;  /* the command that an empty line stands for */
};

static inline const struct frame *console_frame(struct console *console)
{
    return frames_get(&console->frames, console->frame);
}

static inline struct eval_context console_eval(struct console *console, struct error *error)
{
    return (struct eval_context){&console->frames, console_frame(console), .error = error};
}

/* Writes out what has been put in `out`. */
void console_flush(struct console *console);

/* Says why the selected thread's storage cannot be read there. Returns false. */
bool console_fail_to_read(struct console *console, uint64_t address, struct error *error);

void console_select(struct console *console, struct thread_context *thread);

/* On the stack of any thread, for which `frames` is set up. NULL if it is gone. */
const struct frame *console_find_frame(struct console *console, struct activation activation,
                                       struct frames *frames);

/* A function of the program's files by name, with the object that has it. It may have no code. */
Dwarf_Die console_find_function(struct console *console, const char *name, struct object **object);

#endif

/* The inside of the console, shared by the files of this folder. */
#ifndef T390_CONSOLE_STATE_H
#define T390_CONSOLE_STATE_H

#include "console/console.h"
#include "console/input.h"
#include "console/past.h"
#include "event/expand.h"
#include "symbols/data/render.h"

/* Which activation of which function. */
struct activation {
    int32_t tid;
    uint64_t cfa;
    const void *function, *subprogram;
};

enum stride { STRIDE_NONE, STRIDE_INSTRUCTION, STRIDE_LINE, STRIDE_OUT };

struct stepping {
    enum stride stride;
    bool goes_over;
    uint64_t left; /* steps after this one */
    int32_t pid;

    /* Where it began. */
    uint64_t pc, module;
    struct activation from;
    const char *file;
    int line;
    bool has_moved;

    uint64_t return_pc, return_sp; /* the program runs free until there, unless it is 0, */
    struct numbers escapes;        /* or until a longjmp or a catch */
    struct numbers catches;        /* which are among those */
    struct type result;

    bool is_done;
    size_t frame; /* to select then */
};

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
    struct attendant attendant;
    struct sink sink;
    const struct console_options *options;
    struct window *window; /* NULL for a core file */
    struct expander *expander;
    struct sink *next;
    struct input input;
    struct buffer out;
    struct view view;

    /* During a halt; else NULL. */
    const struct halt *halt;
    struct moment *thread;
    struct frames frames;
    size_t frame;

    /* What is to happen when the present command is done. */
    bool goes_on, wants_run, is_done;

    unsigned runs;
    int32_t root; /* 0 until it is known, and -1 once it has ended */
    bool has_killed, is_starting;
    bool hides_listing;
    struct stepping stepping;
    const struct trap *stopper;
    int32_t last_tid; /* of the thread that has stopped, or that was last looked at */
    int32_t regs_tid; /* the thread and its registers at the last stop */
    struct s390_regs regs;

    struct strings modules; /* to which stepping is confined */
    unsigned depth;
    unsigned traps_made, displays_made;
    ARRAY(struct display) displays;
    ARRAY(struct local_watch) local_watches;
    struct past past;
    const char *listed_file;
    int listed_line; /* the next that `list` shows */
    char *repeated;  /* the command that an empty line stands for */
};

static inline struct activation activation_of(const struct frames *frames,
                                              const struct frame *frame)
{
    return (struct activation){frames->moment->tid, frame->cfa, frame->function.addr,
                               frame->subprogram.addr};
}

static inline bool activation_is(struct activation a, struct activation b)
{
    return a.tid == b.tid && a.cfa == b.cfa && a.function == b.function;
}

static inline const struct frame *console_frame(struct console *console)
{
    return frames_get(&console->frames, console->frame);
}

static inline struct sight console_sight(struct console *console, struct error *error)
{
    return (struct sight){&console->frames, console_frame(console), .error = error};
}

/* Writes out what has been put in `out`. */
void console_flush(struct console *console);

void console_select(struct console *console, struct moment *thread);

/* On the stack of any thread, for which `frames` is set up. NULL if it is gone. */
const struct frame *console_find_frame(struct console *console, struct activation activation,
                                       struct frames *frames);

/* Ends the processes that t390 has started, or lets go of an attached one. */
void console_end_run(struct console *console);

#endif

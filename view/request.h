/* One question of the page's, and the moment, thread and frame that it is about. */
#ifndef T390_VIEW_REQUEST_H
#define T390_VIEW_REQUEST_H

#include "debug/recording.h"
#include "output/json.h"
#include "view/http.h"
#include "view/viewer.h"

/* A recording that is open in the viewer. */
struct open_run {
    const struct viewer_run *given;
    struct session_options session;
    struct target *target;
    bool is_at_crash;
    uint64_t crash;           /* the number of the last, or 0 */
    struct buffer crash_text; /* its signal and its place */
    struct view view;         /* its output and modules are set for each use */
    unsigned modules_version; /* the last that the view has seen */
};

struct request {
    const struct viewer *viewer;
    const struct http_exchange *exchange;
    struct open_run *run;
    struct timeline *timeline;
    struct buffer *out; /* in an object that has been opened */
    struct error *error;

    /* After request_seek. */
    struct frames frames;
    struct eval_context eval;
};

/* Also puts the run's target at its crash again, or else at its start. */
bool open_run_reset(struct open_run *run, struct error *error);

static inline const char *request_text(const struct request *request, const char *name)
{
    return http_parameter(request->exchange, name);
}

/* `number` stays as it is if the parameter is not there. */
bool request_number(const struct request *request, const char *name, uint64_t *number);

/*
 * Moves the target to `at`, which is a number or "crash", and selects `thread` (a thread id) and
 * `frame`. Where either is not there, it selects the thread that is running, or the innermost
 * frame.
 */
bool request_seek(struct request *request);

/* The signal, with the exact address where the kernel has given only its page. */
void request_describe_crash(struct buffer *text, const struct event *crash);

/* The text in `scratch`, which is emptied, as a member. */
void reply_take(struct buffer *out, const char *name, struct buffer *scratch);

/* A member with text from the program, in which anything unsafe is spelled out. */
void reply_text(struct buffer *out, const char *name, const char *text);

static inline void reply_flag(struct buffer *out, const char *name, bool value)
{
    json_literal(out, name, value ? "true" : "false");
}

/* `function`, and `file` and `line` if they are known. */
void reply_place(struct buffer *out, struct place place, uint64_t address);
void reply_frame(struct buffer *out, struct frames *frames, const struct frame *frame);

#endif

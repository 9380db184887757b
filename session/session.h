/*
 * A session is one run of t390 over a program or a recording. It decides what is traced
 * (policy.h), follows the addresses of all that the user has named (placement.h), runs traps and
 * exits (dispatch.h), numbers the instructions, and passes the events on.
 */
#ifndef T390_SESSION_SESSION_H
#define T390_SESSION_SESSION_H

#include "event/trace_policy.h"
#include "session/hooks.h"
#include "session/options.h"
#include "traps/trap.h"

struct session;

/* `options` must outlive the session. */
struct session *session_new(const struct session_options *options, struct sink *next);
void session_free(struct session *session);

struct trace_policy *session_policy(struct session *session);

/*
 * Checks all that was asked for against the files that the program has or will start with, its own
 * first and the dynamic loader last, and loads the exits. A name that is in none of the files is an
 * error, unless more can be loaded.
 */
bool session_prepare(struct session *session, const struct strings *files, bool follows_children,
                     bool is_running, struct error *error);

/*
 * While the program runs: checks the traps of the set from index `first` on, and puts them to work.
 * On failure they are taken out of the set. With none, it only takes note of those that are gone.
 */
bool session_add_traps(struct session *session, size_t first, struct error *error);

/* After the run. Fails if a name was never found; else `remark` may say why the trace is short. */
bool session_finish(struct session *session, struct buffer *remark, struct error *error);

void session_set_listing(struct session *session, bool is_on);

void session_release(struct session *session);

/* Calls the exits' hooks for the start or the end of a step. */
void session_announce_step(struct session *session, struct thread_context *ctx, bool has_ended);

/* Begins tracing now, even if --from has not been reached. */
void session_open(struct session *session);

#endif

/* A recording as a target, and what only a recording can do. */
#ifndef T390_DEBUG_RECORDING_H
#define T390_DEBUG_RECORDING_H

#include "debug/target.h"
#include "replay/cursor.h"
#include "session/options.h"

/* It is stopped at its last crash, or else at its start. `next` gets any trace. NULL on failure. */
struct target *recording_target_new(struct timeline *timeline,
                                    const struct session_options *options, struct sink *next,
                                    struct error *error);

/* The rest is for a target whose traits say that it is a recording. */

/* Where it is. Only the target may move this cursor. */
struct cursor *recording_cursor(struct target *target);

/* The first instruction is 1. One more than the last is the end, and so is this. */
#define RECORDING_END UINT64_MAX

bool recording_go_to(struct target *target, uint64_t number, struct error *error);

/* As target_resume and target_step, but backwards. */
bool recording_reverse(struct target *target, const struct thread_context *thread,
                       struct error *error);
bool recording_step_back(struct target *target, struct frames *frames, size_t frame,
                         enum step_kind kind, bool goes_over, struct error *error);

#endif

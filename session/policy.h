/* Works out the trace policy from the session's options, traps and state. */
#ifndef T390_SESSION_POLICY_H
#define T390_SESSION_POLICY_H

#include "session/state.h"

void session_init_policy(struct trace_policy *policy);

/* Brings the policy up to date. Pass true if an instruction may now be shown or inspected that was
 * not. */
void session_direct(struct session *session, bool have_rules_changed);

/* Whether --range and --skip take in the address. `room` is as for the policy's `shows`. */
bool session_is_in_region(const struct session *session, int32_t pid, uint64_t pc, uint64_t *room);

#endif

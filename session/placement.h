/* Keeps the addresses of all that the user has named up to date, as modules come and go. */
#ifndef T390_SESSION_PLACEMENT_H
#define T390_SESSION_PLACEMENT_H

#include "session/state.h"

/* For a map or exit event. */
void session_follow_modules(struct session *session, const struct event *event);

void session_remember_file(struct session *session, const char *file);

/* For a map or exit event, which the modules have seen. Returns whether its ranges have moved. */
bool session_follow_trap(struct session *session, struct trap *trap, const struct event *event);

#endif

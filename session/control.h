/* The operations of `t390 control` on the traps of a running session. */
#ifndef T390_SESSION_CONTROL_H
#define T390_SESSION_CONTROL_H

#include "base/codec.h"
#include "session/session.h"
#include "traps/parse/sources.h"

enum control_operation {
    CONTROL_APPLY,
    CONTROL_MERGE,
    CONTROL_REMOVE,
    CONTROL_CLEAR,
    CONTROL_QUERY,
    CONTROL_VARIABLES,
    CONTROL_ZERO,
    CONTROL_OPERATIONS,
};

struct control_request {
    uint8_t operation;
    struct strings names; /* of traps or variables */
    struct trap_sources sources;
};

void control_code_request(struct codec *codec, struct control_request *request);

/* Carries out an encoded request on the session's traps, and encodes the reply. */
void control_serve(struct session *session, struct traps *traps, struct bytes request,
                   struct buffer *reply);

/* `text` is for the user's standard output. */
bool control_read_reply(struct bytes reply, struct bytes *text, struct error *error);

#endif

/* Traps as they were given, and the operations of `t390 control` on a running set. */
#ifndef T390_TRAPS_CONTROL_H
#define T390_TRAPS_CONTROL_H

#include "base/codec.h"
#include "traps/window.h"

struct trap_source {
    bool is_file;
    char *name; /* the option, or the file */
    struct buffer text;
};

/* All zeros has none. */
struct trap_sources {
    ARRAY(struct trap_source) list;
    struct tracepoint_choice choice;
};

void trap_sources_free(struct trap_sources *sources);

/* On failure the set has no more traps than before. */
bool trap_sources_parse(const struct trap_sources *sources, struct traps *traps,
                        struct error *error);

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

/* Carries out an encoded request on the window's traps, and encodes the reply. */
void control_serve(struct window *window, struct traps *traps, struct bytes request,
                   struct buffer *reply);

/* `text` is for the user's standard output. */
bool control_read_reply(struct bytes reply, struct bytes *text, struct error *error);

#endif

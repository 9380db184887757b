/* What the user has asked of a session. */
#ifndef T390_SESSION_OPTIONS_H
#define T390_SESSION_OPTIONS_H

#include "session/hooks.h"

struct session_options {
    struct location from, to; /* each without text if it was not given */
    uint64_t most;            /* instructions */
    uint64_t kept; /* if not 0: only so many of the last instructions can ever be shown */
    struct numbers tids, ordinals; /* of the threads to trace; all, if both are empty */
    const char *programs;          /* as in programs.h */
    struct ranges ranges, skips;
    struct traps *traps;
    struct strings exits;
    bool starts_unlisted; /* until a trap, an exit or a marker says otherwise */
    bool ignores_markers;
    bool allows_changes; /* by traps */
    uint64_t skipped;    /* instructions of a recording that are not played, but counted */
    bool lacks_files;    /* it plays a recording of format 1 */
    struct store *store;
    struct debugger_hooks *hooks; /* or NULL */

    bool may_translate; /* the burst engine is there to be used */
    bool is_live;       /* else it plays a recording, and has none of the rest */
    bool (*has_per)(void);
    bool (*is_hurried)(void);
};

#endif

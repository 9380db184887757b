/* What is known of the program, against which locations and ranges are checked. */
#ifndef T390_TRAPS_SCOPE_H
#define T390_TRAPS_SCOPE_H

#include "symbols/modules.h"

struct scope {
    struct modules *modules;
    const struct strings *files; /* the program's own first, and the dynamic loader last */
    bool can_load_more;          /* so a name that is in none of them is waited for */
    bool is_running;             /* its indirect functions have been resolved */
};

#endif

/*
 * A stage in the guest, in front of the transport. The host reads mapped files by their paths, but
 * it does not have what was written in the guest's /tmp. This sends the contents of such files
 * along.
 */
#ifndef T390_CLI_GUEST_ONLY_H
#define T390_CLI_GUEST_ONLY_H

#include "event/event.h"

struct guest_only {
    struct sink sink;
    struct sink *next;
};

void guest_only_init(struct guest_only *stage, struct sink *next);

#endif

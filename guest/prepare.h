/* Works out a job from this process's own surroundings. */
#ifndef T390_GUEST_PREPARE_H
#define T390_GUEST_PREPARE_H

#include "guest/guest.h"
#include "guest/job.h"

struct prepared {
    struct job job;
    char *folder;
    struct buffer loader_cache;
    char host_name[256];
    int terminal; /* one of this process's standard descriptors, or -1 */
};

bool prepare_job(const struct guest_options *options, char *const argv[], bool has_events,
                 struct prepared *prepared, struct error *error);
void prepare_free(struct prepared *prepared);

#endif

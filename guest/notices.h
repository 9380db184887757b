/* What a user has to be told after a run, because the guest's files are not quite the host's. */
#ifndef T390_GUEST_NOTICES_H
#define T390_GUEST_NOTICES_H

#include "guest/guest.h"
#include "guest/job.h"

/* A failure after a refused write looks like a bug of the program's. */
void notices_explain_refusal(const struct guest_options *options, const char *path);

/* `left` has the files that ended with the guest. Those that are only temporary get no notice. */
void notices_explain_loss(const struct guest_options *options, const struct job *job,
                          const struct strings *left);

#endif

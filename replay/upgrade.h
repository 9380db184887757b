/*
 * Makes a recording of format 1 into one of the present format, in memory. That format has no
 * memory but the operands of instructions and a few bytes of system calls, and does not say what
 * the kernel has stored. So whatever a call may have changed is made unknown.
 */
#ifndef T390_REPLAY_UPGRADE_H
#define T390_REPLAY_UPGRADE_H

#include "recording/reader.h"

/* The result has no names, which the old reader's store still gives. It ends where any damage is.
 */
struct reader *upgrade_recording(struct reader *old, struct error *damage, struct error *error);

#endif

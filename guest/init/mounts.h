/*
 * The guest's tree of files. From the bottom up:
 *
 * - the host's root, read-only, with the job's symbolic links (grafts) laid over it;
 * - at /etc and /usr/share, the same with the sysroot's files underneath;
 * - at each scratch folder, such as /tmp, the host's files with a layer in memory over them;
 * - at each writable folder, the host's own, by way of share.h.
 */
#ifndef T390_GUEST_INIT_MOUNTS_H
#define T390_GUEST_INIT_MOUNTS_H

#include "base/error.h"
#include "guest/job.h"

/* The initramfs has the tools in here already. */
#define GRAFTS "/grafts"

/* As mount(2), but it makes the target. */
bool mount_at(const char *source, const char *target, const char *type, unsigned long flags,
              const char *options, struct error *error);

/* Does all that no job has a say in. */
bool mounts_prepare(struct error *error);

/* Builds the tree, and makes it the root. */
bool mounts_enter(const struct job *job, struct error *error);

#endif

/* How the guest comes by s390x libraries, programs and locales. */
#ifndef T390_GUEST_LIBRARIES_H
#define T390_GUEST_LIBRARIES_H

#include "base/buffer.h"

/*
 * Adds the grafts that put the sysroot's libraries where the s390x loader looks for them, and
 * writes the loader's /etc/ld.so.cache for them. Without that it would try a thousand paths first.
 */
void libraries_graft(const char *sysroot, struct strings *grafts, struct buffer *loader_cache);

/* Puts the sysroot's programs in the place of the host's, for scripts and for PATH. */
void libraries_graft_programs(const char *sysroot, struct strings *grafts);

/* Hides the host's compiled locales, which have its byte order. False if the sysroot has none. */
bool libraries_graft_locales(const char *sysroot, struct strings *grafts);

/* Adds one link, unless its place is taken. Its folder is resolved as the guest would. */
bool libraries_add_graft(struct strings *grafts, const char *folder, const char *name,
                         const char *target);

#endif

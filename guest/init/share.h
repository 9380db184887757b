/*
 * A writable folder of the host's. QEMU's 9p server knows a file only by its path, so one that is
 * unlinked while it is open is lost to fstat and ftruncate; and QEMU 7.2 makes no FIFOs or sockets.
 * So init covers the 9p mount with a FUSE file system, which passes everything on to it, except:
 *
 * - A FIFO or a socket is only a node in init's memory. It could not connect to the host anyway.
 * - An open file is not unlinked, but moved to a hidden name until it is closed, as on NFS.
 *
 * Locks are the guest kernel's own. This file has the connection, share_requests.h what is asked
 * over it, and nodes.h the names.
 */
#ifndef T390_GUEST_INIT_SHARE_H
#define T390_GUEST_INIT_SHARE_H

#include "base/alloc.h"

/* Starts a thread that serves it. With a kernel that has no FUSE, the folder stays as it is. */
void share_cover(const char *folder);

/* Waits for what the kernel asks in the background: stores into mappings, and closing. */
void share_drain(const char *folder);

#endif

/* The embedded s390x machine: runs one command in a restored Linux guest, as if it ran here. */
#ifndef T390_GUEST_GUEST_H
#define T390_GUEST_GUEST_H

#include "base/alloc.h"
#include "base/error.h"
#include "event/event.h"

struct guest_options {
    const char *files;   /* the folder with the kernel, the initramfs and t390 for s390x */
    const char *sysroot; /* absolute */
    const struct strings *writable;
    unsigned cpus, memory_mib;
    bool as_root;
    void (*notice)(const char *message);
    int mailbox; /* whose requests go to the command, or -1: see base/mailbox.h */
};

/*
 * With `events`, the command has descriptor 3 to send them on, keeps the environment as it is, and
 * is waited for with all its descendants. Without, t390 and busybox are put on its PATH.
 */
bool guest_run(const struct guest_options *options, char *const argv[], struct sink *events,
               int *status, struct error *error);

/* The emulator's path, which the caller frees; NULL on failure. */
char *guest_find_qemu(struct error *error);

/* Where saved guests are kept, or NULL. The caller frees it. */
char *guest_cache_folder(void);

#endif

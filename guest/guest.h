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
    bool adds_tools; /* t390, busybox and the sysroot's programs, to the command's PATH */
    void (*notice)(const char *message);
    int mailbox;        /* whose requests go to the command, or -1: see base/mailbox.h */
    const char *cpu;    /* a machine's name, or NULL for all that QEMU has */
    const char *kernel; /* see kernel.h, or NULL for the usual one */
};

/*
 * With `events`, the command has descriptor 3 to send them on, and is waited for with all its
 * descendants. SIGALRM interrupts a sink that blocks.
 */
bool guest_run(const struct guest_options *options, char *const argv[], struct sink *events,
               int *status, struct error *error);

/* While a sink is called: whether a signal that asks for the end waits to be passed on. */
bool guest_is_hurried(void);

/* The emulator's path, which the caller frees; NULL on failure. */
char *guest_find_qemu(struct error *error);

/* Where saved guests are kept, or NULL. The caller frees it. */
char *guest_cache_folder(void);

#endif

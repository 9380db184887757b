/* One qemu-system-s390x process. It never outlives this one. */
#ifndef T390_GUEST_QEMU_H
#define T390_GUEST_QEMU_H

#include <sys/types.h>

#include "guest/guest.h"

/* The second line spares the kernel work at each system call, switch of tasks and allocation. */
#define QEMU_KERNEL_PARAMETERS                                                                     \
    "console=ttysclp0 loglevel=4 panic=-1 cryptomgr.notests "                                      \
    "psi=0 init_on_alloc=0 hardened_usercopy=off randomize_kstack_offset=off"

/*
 * A saved guest is two files: its storage, and the state of its devices. A restored guest maps the
 * storage privately, so it starts without reading it, and any number can share it.
 */
struct image {
    int storage, state;
};

struct qemu {
    pid_t pid;
    int link;      /* to the guest's init */
    int monitor;   /* QMP */
    int console;   /* a file with the guest's console and QEMU's own messages */
    int disk_file; /* see event/disk.h */
    uint8_t *disk; /* NULL if that cannot be had */
    struct buffer replies;
};

/* Starts the machine afresh, on `image->storage`. */
bool qemu_boot(struct qemu *qemu, const char *program, const struct guest_options *options,
               const struct image *image, struct error *error);
bool qemu_save(struct qemu *qemu, const struct image *image, struct error *error);

/* Returns when the guest runs. What is sent to it before that would be dropped. */
bool qemu_restore(struct qemu *qemu, const char *program, const struct guest_options *options,
                  const struct image *image, const struct strings *writable, struct error *error);

/* Fails with `what`, and the console's last lines. */
bool qemu_fail(const struct qemu *qemu, const char *what, struct error *error);

void qemu_end(struct qemu *qemu);

/* How long a guest may be silent before it counts as hung. */
int qemu_patience_seconds(void);

#endif

/* What the guest is to run, and all that the command inherits from the host. */
#ifndef T390_GUEST_JOB_H
#define T390_GUEST_JOB_H

#include <sys/ioctl.h>
#include <sys/resource.h>
#include <termios.h>

#include "base/codec.h"

enum {
    JOB_MAX_WRITABLE = 8, /* the guest has a device for each */
    JOB_EVENTS_FD = 3,
    JOB_DISK_FD = JOB_EVENTS_FD + 1, /* see event/disk.h */
    JOB_MAX_GROUPS = 256,
    JOB_LIMITS = 5,
};

/* In the guest, the folder with t390 and busybox. */
#define JOB_TOOLS "/.t390/bin"

/* In the guest, what has been written in the scratch folders: /tmp/a is also JOB_SCRATCH/tmp/a. */
#define JOB_SCRATCH "/.t390/scratch"

/* In the initramfs, the modules of a kernel that is not the usual one. */
#define JOB_OTHER_MODULES "other-modules"

/* What a standard descriptor of the command is. */
enum job_fd { JOB_FD_CLOSED, JOB_FD_NULL, JOB_FD_PIPE, JOB_FD_TERMINAL, JOB_FD_AS_STDOUT };

struct job {
    struct strings argv, environment;
    const char *folder, *host_name, *sysroot;
    struct strings writable;
    struct strings scratch; /* folders whose changes stay in the guest's memory */
    struct strings grafts;  /* pairs: where to put a symbolic link, and its target */
    struct bytes loader_cache;

    uint32_t uid, gid, group_count, groups[JOB_MAX_GROUPS];
    uint32_t umask;
    struct rlimit limits[JOB_LIMITS];
    uint64_t ignored_signals, blocked_signals;

    uint8_t fds[3];
    bool has_terminal;
    struct termios modes;
    struct winsize window;

    bool has_events; /* then its descendants are waited for, not killed when it ends */
    bool has_disk;

    /* A restored guest has the clock and the random state of the day it was saved. */
    uint64_t seconds, nanoseconds;
    uint8_t entropy[32];
};

/* The resource of each of `limits`. */
extern const int job_resources[JOB_LIMITS];

void job_code(struct codec *codec, struct job *job);
void job_code_modes(struct codec *codec, struct termios *modes);
void job_code_window(struct codec *codec, struct winsize *window);
void job_free(struct job *job);

#endif

#include "guest/init/share.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdatomic.h>
#include <sys/mount.h>
#include <sys/resource.h>
#include <sys/statfs.h>
#include <unistd.h>

#include "base/io.h"
#include "guest/init/share_requests.h"

struct share {
    int device;
    struct nodes nodes;
};

static atomic_uint served; /* by all threads */

/* One request at a time, so nothing needs a lock. */
static void *serve(void *context)
{
    enum { ROOM = SHARE_MOST_DATA + 8192 };
    struct share *share = context;
    SCOPED struct fuse_in_header *header = alloc_zeroed(ROOM);
    struct buffer reply = {0};
    for (;;) {
        if (read(share->device, header, ROOM) < 0) {
            if (errno == ENODEV) /* root has unmounted it */
                break;
            continue;
        }
        served++;
        reply.size = 0;
        buffer_extend(&reply, sizeof(struct fuse_out_header));
        int cause = share_answer(&share->nodes, header, &reply);
        struct fuse_out_header answer = {cause ? sizeof answer : (uint32_t)reply.size, -cause,
                                         header->unique};
        memcpy(reply.data, &answer, sizeof answer);
        if (cause != SHARE_NO_REPLY)
            io_write(share->device, reply.data, answer.len);
    }
    buffer_free(&reply);
    return NULL;
}

void share_cover(const char *folder)
{
    enum { MOST_FILES = 1 << 20 };
    struct share *share = alloc_zeroed(sizeof *share);
    share->nodes.folder = open(folder, O_PATH | O_DIRECTORY | O_CLOEXEC);
    share->device = open("/dev/fuse", O_RDWR | O_CLOEXEC);
    SCOPED char *options = alloc_printf(
        "fd=%d,rootmode=40000,user_id=0,group_id=0,allow_other,default_permissions", share->device);
    pthread_t thread;
    setrlimit(RLIMIT_NOFILE, &(struct rlimit){MOST_FILES, MOST_FILES});
    if (mount("host", folder, "fuse", 0, options) == 0) {
        if (pthread_create(&thread, NULL, serve, share) == 0)
            return;
        umount2(folder, MNT_DETACH);
    }
    io_close(&share->device);
    io_close(&share->nodes.folder);
    free(share);
}

/* Requests are served in order, so none is left once ours has been the only one. */
void share_drain(const char *folder)
{
    enum { MOST_ROUNDS = 100000 };
    SCOPED_FD int top = open(folder, O_PATH | O_CLOEXEC);
    struct statfs unused;
    for (unsigned round = 0; round < MOST_ROUNDS; round++) {
        unsigned before = served;
        if (fstatfs(top, &unused) != 0 || (round && served - before <= 1))
            return;
    }
}

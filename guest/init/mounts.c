#include "guest/init/mounts.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/io.h"
#include "guest/init/share.h"

#define HOST "/host"
#define ROOT "/root"
#define SCRATCH "/scratch"
#define SHARE_OPTIONS "trans=virtio,version=9p2000.L,msize=262144,access=client,cache="

static const char *const filled_from_sysroot[] = {"/etc", "/usr/share"};

bool mount_at(const char *source, const char *target, const char *type, unsigned long flags,
              const char *options, struct error *error)
{
    if (access(target, F_OK) != 0)
        io_make_folders(target, 0755);
    return mount(source, target, type, flags, options) == 0 ||
           fail(error, "the guest cannot mount %s: %s", target, strerror(errno));
}

bool mounts_prepare(struct error *error)
{
    io_make_folders(GRAFTS JOB_SCRATCH, 0755);
    io_make_folders(GRAFTS "/usr/share", 0755);
    return mount_at("tmpfs", SCRATCH, "tmpfs", 0, "mode=755", error);
}

static bool add_graft(const char *place, const char *target, struct error *error)
{
    SCOPED char *path = alloc_printf(GRAFTS "%s", place);
    if (symlink(target, path) == 0)
        return true;
    SCOPED char *folder = alloc_printf("%.*s", (int)(strrchr(path, '/') - path), path);
    return (io_make_folders(folder, 0755) && symlink(target, path) == 0) ||
           fail(error, "the guest cannot link %s to %s: %s", place, target, strerror(errno));
}

/* Layers are named by descriptors, since a comma or a colon in a path would split the options. */
static int open_layer(const char *top, const char *folder)
{
    SCOPED char *path = alloc_printf("%s%s", top, folder);
    return open(path, O_PATH | O_DIRECTORY | O_CLOEXEC);
}

/* Layers must not lie in each other, so a sysroot that is in the folder itself adds nothing. */
static void fill_from_sysroot(const char *sysroot, const char *folder)
{
    SCOPED char *top = alloc_printf(HOST "%s", sysroot);
    SCOPED_FD int layer = open_layer(top, folder);
    SCOPED char *target = alloc_printf(ROOT "%s", folder);
    SCOPED char *options =
        alloc_printf("lowerdir=" GRAFTS "%s:" HOST "%s:/proc/self/fd/%d", folder, folder, layer);
    if (layer >= 0)
        mount("overlay", target, "overlay", MS_RDONLY, options);
}

/* With redirect_dir a folder of the host's can be renamed. */
static bool mount_scratch(const char *folder, size_t number, struct error *error)
{
    SCOPED char *changes = alloc_printf(SCRATCH "%s", folder);
    SCOPED char *work = alloc_printf(SCRATCH "/.work%zu", number);
    SCOPED char *target = alloc_printf(ROOT "%s", folder);
    io_make_folders(changes, 0755);
    chmod(changes, 01777);
    mkdir(work, 0700);
    SCOPED_FD int lower = open_layer(HOST, folder);
    SCOPED_FD int upper = open_layer(SCRATCH, folder);
    SCOPED char *options = alloc_printf(
        "lowerdir=/proc/self/fd/%d,upperdir=/proc/self/fd/%d,workdir=%s,redirect_dir=on", lower,
        upper, work);
    return mount_at("overlay", target, "overlay", 0, options, error);
}

/* Only mapped pages are cached, so that the host and the guest see each other's writes. */
static bool mount_writable(const char *folder, size_t number, struct error *error)
{
    SCOPED char *tag = alloc_printf("writable%zu", number);
    if (!mount_at(tag, folder, "9p", 0, SHARE_OPTIONS "mmap", error))
        return false;
    share_cover(folder);
    return true;
}

static bool change_root(struct error *error)
{
    static const char *const own[][2] = {{"/dev", ROOT "/dev"},
                                         {"/proc", ROOT "/proc"},
                                         {"/sys", ROOT "/sys"},
                                         {SCRATCH, ROOT JOB_SCRATCH}};
    for (size_t i = 0; i < COUNT(own); i++)
        if (!mount_at(own[i][0], own[i][1], NULL, MS_MOVE, NULL, error))
            return false;
    return (chdir(ROOT) == 0 && mount(".", "/", NULL, MS_MOVE, NULL) == 0 && chroot(".") == 0) ||
           fail(error, "the guest cannot change its root: %s", strerror(errno));
}

bool mounts_enter(const struct job *job, struct error *error)
{
    SCOPED_FD int cache = open(GRAFTS "/etc/ld.so.cache", O_WRONLY | O_CREAT | O_CLOEXEC, 0644);
    io_write(cache, job->loader_cache.data, job->loader_cache.size);
    for (size_t i = 0; i + 1 < job->grafts.count; i += 2)
        if (!add_graft(job->grafts.items[i], job->grafts.items[i + 1], error))
            return false;
    if (!mount_at("host", HOST, "9p", MS_RDONLY, SHARE_OPTIONS "loose", error) ||
        !mount_at("overlay", ROOT, "overlay", MS_RDONLY, "lowerdir=" GRAFTS ":" HOST, error))
        return false;
    for (size_t i = 0; i < COUNT(filled_from_sysroot); i++)
        fill_from_sysroot(job->sysroot, filled_from_sysroot[i]);
    for (size_t i = 0; i < job->scratch.count; i++)
        if (!mount_scratch(job->scratch.items[i], i, error))
            return false;
    if (!change_root(error))
        return false;
    for (size_t i = 0; i < job->writable.count; i++)
        if (!mount_writable(job->writable.items[i], i, error))
            return false;
    return true;
}

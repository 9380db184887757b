#include "guest/saved.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <poll.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <time.h>
#include <unistd.h>

#include "base/io.h"
#include "base/table.h"
#include "guest/cpu.h"
#include "guest/kernel.h"

enum { BOOT_PATIENCE = 6, SETTLING_MILLISECONDS = 300, UNUSED_SECONDS = 14 * 24 * 3600 };

char *guest_cache_folder(void)
{
    const char *cache = getenv("XDG_CACHE_HOME");
    if (cache && *cache == '/')
        return alloc_printf("%s/t390/guests", cache);
    return getenv("HOME") ? alloc_printf("%s/.cache/t390/guests", getenv("HOME")) : NULL;
}

static void stamp_file(struct buffer *stamp, const char *folder, const char *name)
{
    SCOPED char *path = alloc_printf("%s%s", folder, name);
    struct stat status = {0};
    stat(path, &status);
    buffer_printf(stamp, "%s %jd %jd.%09ld\n", path, (intmax_t)status.st_size,
                  (intmax_t)status.st_mtim.tv_sec, status.st_mtim.tv_nsec);
}

/* All that a saved guest depends on, and its own files too. */
static void make_stamp(struct buffer *stamp, const char *folder, const char *program,
                       const struct guest_options *options)
{
    stamp->size = 0;
    buffer_puts(stamp, QEMU_KERNEL_PARAMETERS "\n");
    stamp_file(stamp, "", program);
    SCOPED char *kernel = kernel_image(options);
    stamp_file(stamp, "", kernel);
    stamp_file(stamp, options->files, "/initramfs");
    stamp_file(stamp, folder, "/storage");
    stamp_file(stamp, folder, "/state");
}

/* The guest's init speaks when it is ready. */
static bool await_boot(const struct qemu *qemu, const struct guest_options *options,
                       struct error *error)
{
    struct pollfd link = {.fd = qemu->link, .events = POLLIN};
    char first;
    if (TEMP_FAILURE_RETRY(poll(&link, 1, 1000 * BOOT_PATIENCE * qemu_patience_seconds())) <= 0)
        return qemu_fail(qemu, "the guest hangs while it boots", error);
    if (read(qemu->link, &first, 1) != 1)
        return qemu_fail(qemu,
                         options->kernel || options->cpu
                             ? "the guest died while it booted; its kernel must be built for this "
                               "CPU, and have virtio, 9p and overlayfs"
                             : "the guest died while it booted",
                         error);
    /* QEMU 7.2 does not save a pending I/O interruption, such as the one for that message. */
    poll(NULL, 0, SETTLING_MILLISECONDS);
    return true;
}

static bool build(const char *program, const struct guest_options *options,
                  const struct image *image, struct error *error)
{
    if (image->storage < 0 || image->state < 0 ||
        ftruncate(image->storage, (off_t)options->memory_mib << 20) != 0)
        return fail(
            error,
            "cannot make a file for the saved guest: %s; set XDG_CACHE_HOME to a folder with room",
            strerror(errno));
    if (isatty(STDERR_FILENO))
        options->notice("booting the s390x guest; it is saved, and later runs start at once");
    struct qemu qemu;
    bool is_built = qemu_boot(&qemu, program, options, image, error) &&
                    await_boot(&qemu, options, error) && qemu_save(&qemu, image, error);
    qemu_end(&qemu);
    /* The file is sparse, so it is the emulator that finds the disk full. */
    struct statvfs disk;
    if (!is_built && fstatvfs(image->storage, &disk) == 0 && disk.f_blocks &&
        disk.f_bavail * disk.f_frsize < 1 << 20)
        return fail(
            error,
            "the disk has no room for the saved guest; set XDG_CACHE_HOME to a folder with room");
    return is_built;
}

/* A new file, since guests that are running have the old one mapped. */
static int create(int folder, const char *name)
{
    unlinkat(folder, name, 0);
    return openat(folder, name, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
}

/* Guests of emulators and builds that are gone would stay for ever. */
static void remove_unused(const char *cache)
{
    static const char *const names[] = {"stamp", "state", "storage"};
    DIR *listing = opendir(cache);
    for (struct dirent *entry; listing && (entry = readdir(listing));) {
        SCOPED_FD int folder = openat(dirfd(listing), entry->d_name, O_DIRECTORY | O_CLOEXEC);
        struct stat status;
        if (entry->d_name[0] == '.' || fstat(folder, &status) != 0 ||
            time(NULL) - status.st_mtime < UNUSED_SECONDS || flock(folder, LOCK_EX | LOCK_NB) != 0)
            continue;
        for (size_t i = 0; i < COUNT(names); i++)
            unlinkat(folder, names[i], 0);
        unlinkat(dirfd(listing), entry->d_name, AT_REMOVEDIR);
    }
    if (listing)
        closedir(listing);
}

/* The stamp is written last, so a guest that was not saved whole never counts as fresh. */
static bool open_locked(const char *path, int folder, const char *program,
                        const struct guest_options *options, struct image *image, bool renew,
                        struct error *error)
{
    struct buffer stamp = {0};
    struct buffer stored = {0};
    make_stamp(&stamp, path, program, options);
    renew |= !io_read_file(&stored, "%s/stamp", path) ||
             strcmp(buffer_string(&stored), buffer_string(&stamp)) != 0;
    bool is_open = true;
    if (renew) {
        SCOPED_FD int file = create(folder, "stamp");
        *image = (struct image){create(folder, "storage"), create(folder, "state")};
        is_open = build(program, options, image, error);
        if (is_open && fsync(image->storage) == 0 && fsync(image->state) == 0) {
            make_stamp(&stamp, path, program, options);
            io_write(file, stamp.data, stamp.size);
        }
    } else {
        *image = (struct image){openat(folder, "storage", O_RDWR | O_CLOEXEC),
                                openat(folder, "state", O_RDONLY | O_CLOEXEC)};
    }
    buffer_free(&stamp);
    buffer_free(&stored);
    return is_open;
}

bool saved_open(const char *program, const struct guest_options *options, bool renew,
                struct image *image, struct error *error)
{
    SCOPED char *cache = guest_cache_folder();
    SCOPED char *kernel = kernel_image(options);
    SCOPED char *cpu = cpu_option(options->cpu);
    SCOPED char *identity = alloc_printf("%s\n%s\n%s\n%s\n%u %u", program, options->files, kernel,
                                         cpu, options->cpus, options->memory_mib);
    SCOPED char *path =
        alloc_printf("%s/%016" PRIx64, cache ? cache : "", table_mix_text(0, identity));
    SCOPED_FD int folder =
        cache && io_make_folders(path, 0700) ? open(path, O_DIRECTORY | O_CLOEXEC) : -1;
    if (folder < 0 || futimens(folder, NULL) != 0 ||
        TEMP_FAILURE_RETRY(flock(folder, LOCK_EX)) != 0) {
        /* Without a cache every run boots. */
        *image = (struct image){memfd_create("storage", MFD_CLOEXEC),
                                memfd_create("state", MFD_CLOEXEC)};
        return build(program, options, image, error);
    }
    remove_unused(cache);
    return open_locked(path, folder, program, options, image, renew, error);
}

void saved_close(struct image *image)
{
    io_close(&image->storage);
    io_close(&image->state);
}

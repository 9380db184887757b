#include "guest/kernel.h"

#include <errno.h>
#include <fcntl.h>
#include <fts.h>
#include <glob.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/io.h"
#include "base/run.h"
#include "guest/job.h"

/* As in scripts/make-initramfs: each after those that it needs. */
static const char *const modules[] = {"virtio_console", "virtio_blk", "netfs",   "fscache", "9pnet",
                                      "9pnet_virtio",   "9p",         "overlay", "fuse"};

/* `name` itself unless it is a folder; NULL unless that has just one kernel. */
static char *find_image(const char *name)
{
    SCOPED_FD int folder = open(name, O_DIRECTORY | O_CLOEXEC);
    SCOPED char *pattern =
        alloc_printf("/proc/self/fd/%d/{boot/vmlinuz-*,usr/lib/modules/*/vmlinuz*}", folder);
    glob_t found = {0};
    if (folder >= 0)
        glob(pattern, GLOB_BRACE, NULL, &found);
    char *image = folder < 0 ? realpath(name, NULL) : NULL;
    if (found.gl_pathc == 1)
        image = realpath(found.gl_pathv[0], NULL);
    globfree(&found);
    return image;
}

bool kernel_check(const char *name, struct error *error)
{
    enum { MAGIC_AT = 0x10008 };
    if (access(name, R_OK) != 0)
        return fail(error, "--kernel %s: %s", name, strerror(errno));
    SCOPED char *image = find_image(name);
    if (!image)
        return fail(
            error, "--kernel %s: there is not just one boot/vmlinuz-* in it; name the image", name);
    char magic[6];
    SCOPED_FD int file = open(image, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    return (pread(file, magic, sizeof magic, MAGIC_AT) == sizeof magic &&
            memcmp(magic, "S390EP", sizeof magic) == 0) ||
           fail(error,
                "--kernel %s: that is no image of Linux for s390x; name a vmlinuz or bzImage",
                name);
}

char *kernel_image(const struct guest_options *options)
{
    if (!options->kernel)
        return alloc_printf("%s/kernel", options->files);
    return find_image(options->kernel) ?: alloc_string(options->kernel);
}

static void pad(struct buffer *archive)
{
    while (archive->size % 4)
        buffer_putc(archive, '\0');
}

/* In the "newc" format of cpio. The kernel unpacks one archive after another. */
static void add_member(struct buffer *archive, const char *name, unsigned mode, struct bytes data)
{
    pad(archive);
    buffer_printf(archive, "070701%08x%08x%016x%08x%08x%08zx%032x%08zx%08x", 0, mode, 0, 1, 0,
                  data.size, 0, strlen(name) + 1, 0);
    buffer_add(archive, name, strlen(name) + 1);
    pad(archive);
    buffer_add(archive, data.data, data.size);
    pad(archive);
}

static void add_if_wanted(struct buffer *archive, char *path)
{
    const char *name = io_base_name(path);
    const char *suffix = strstr(name, ".ko");
    for (size_t i = 0; suffix && i < COUNT(modules); i++) {
        if (strlen(modules[i]) != (size_t)(suffix - name) ||
            strncmp(name, modules[i], strlen(modules[i])) != 0)
            continue;
        struct buffer data = {0};
        char *tool = strcmp(suffix, ".ko.zst") == 0
                         ? "zstd"
                         : (strcmp(suffix, ".ko.gz") == 0 ? "gzip" : "xz");
        if (suffix[3])
            run_and_capture((char *[]){"/usr/bin/env", tool, "-dc", path, NULL}, &data);
        else
            io_read_file(&data, "%s", path);
        SCOPED char *member = alloc_printf(JOB_OTHER_MODULES "/%02zu-%s.ko", i, modules[i]);
        add_member(archive, member, S_IFREG | 0644, buffer_bytes(&data));
        buffer_free(&data);
    }
}

/* Where the modules of an image would be. Some packages have the image among them. */
static char *modules_folder(const char *image)
{
    const char *name = io_base_name(image);
    int length = (int)(name - image);
    if (strncmp(name, "vmlinuz-", 8) != 0)
        return alloc_printf("%.*skernel", length, image);
    SCOPED char *merged = alloc_printf("%.*s../usr/lib/modules/%s", length, image, name + 8);
    return access(merged, F_OK) == 0
               ? alloc_string(merged)
               : alloc_printf("%.*s../lib/modules/%s", length, image, name + 8);
}

static void add_modules(struct buffer *archive, const char *image)
{
    SCOPED char *folder = modules_folder(image);
    add_member(archive, JOB_OTHER_MODULES, S_IFDIR | 0755, (struct bytes){0});
    FTS *tree =
        fts_open((char *[]){folder, NULL}, FTS_PHYSICAL | FTS_COMFOLLOW | FTS_NOCHDIR, NULL);
    for (FTSENT *entry; tree && (entry = fts_read(tree));)
        if (entry->fts_info == FTS_F)
            add_if_wanted(archive, entry->fts_path);
    if (tree)
        fts_close(tree);
    add_member(archive, "TRAILER!!!", 0, (struct bytes){0});
}

int kernel_open_initramfs(const struct guest_options *options, bool is_boot)
{
    SCOPED char *path = alloc_printf("%s/initramfs", options->files);
    if (!options->kernel || !is_boot)
        return open(path, O_RDONLY | O_CLOEXEC);
    struct buffer archive = {0};
    SCOPED char *image = kernel_image(options);
    io_read_file(&archive, "%s", path);
    add_modules(&archive, image);
    int file = memfd_create("initramfs", MFD_CLOEXEC);
    io_write(file, archive.data, archive.size);
    buffer_free(&archive);
    return file;
}

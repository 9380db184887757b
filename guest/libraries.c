/*
 * The guest sees the host's files with a few symbolic links laid over them. Being links, they leave
 * every library with its host path in /proc/PID/maps, where the host can read its symbols.
 */
#include "guest/libraries.h"

#include <dirent.h>
#include <elf.h>
#include <fcntl.h>
#include <limits.h>
#include <unistd.h>

#include "arch/s390x/regs.h"
#include "base/elf_file.h"
#include "base/io.h"

struct library {
    char *path;
    uint32_t flags;
};

/* Like realpath, but the last components need not exist. */
static char *resolve(const char *path)
{
    SCOPED char *head = alloc_string(path);
    for (;;) {
        SCOPED char *real = realpath(*head ? head : "/", NULL);
        const char *tail = path + strlen(head);
        if (real)
            return alloc_printf("%s%s", strcmp(real, "/") == 0 ? "" : real, tail);
        if (!*head)
            return alloc_string(path);
        *strrchr(head, '/') = '\0';
    }
}

bool libraries_add_graft(struct strings *grafts, const char *folder, const char *name,
                         const char *target)
{
    SCOPED char *real = resolve(folder);
    SCOPED char *path = alloc_printf("%s/%s", real, name);
    for (size_t i = 0; i < grafts->count; i += 2)
        if (strcmp(grafts->items[i], path) == 0)
            return false;
    if (!io_is_same_file(path, target)) {
        strings_add(grafts, path);
        strings_add(grafts, target);
    }
    return true;
}

/* Files that only the linker needs would just slow the start. */
static int is_needed(const struct dirent *entry)
{
    const char *suffix = strstr(entry->d_name, ".so");
    return (suffix && (!suffix[3] || suffix[3] == '.')) || strcmp(entry->d_name, "gconv") == 0 ||
           strncmp(entry->d_name, "ossl-modules", 12) == 0 ||
           strcmp(entry->d_name, "glibc-hwcaps") == 0;
}

/* In a folder that is for s390x alone, the others have plug-ins and the like. */
static int is_needed_or_folder(const struct dirent *entry)
{
    return is_needed(entry) || (entry->d_type == DT_DIR && entry->d_name[0] != '.');
}

/* The cache's flags for a library; 0 for any other file. An absolute link is the sysroot's. */
static uint32_t cache_flags(const char *sysroot, const char *path)
{
    enum { LIBC6 = 0x0003, S390_LIB64 = 0x0400 };
    char link[PATH_MAX] = "";
    bool is_absolute = readlink(path, link, sizeof link - 1) > 0 && link[0] == '/';
    SCOPED char *inside = alloc_printf("%s%s", sysroot, link);
    SCOPED_ELF struct elf_file file = elf_file_open(is_absolute ? inside : path);
    if (elf_file_is_s390(&file, ELFCLASS64))
        return LIBC6 | S390_LIB64;
    return elf_file_is_s390(&file, ELFCLASS32) ? LIBC6 : 0;
}

/* The loader searches by halves, in descending order; numbers count by value, and above letters. */
static int in_loader_order(const void *left, const void *right)
{
    char *a = (char *)io_base_name(((const struct library *)right)->path);
    char *b = (char *)io_base_name(((const struct library *)left)->path);
    while (*a || *b) {
        long first = *a >= '0' && *a <= '9' ? 256 + (int)strtol(a, &a, 10) : (uint8_t)*a++;
        long second = *b >= '0' && *b <= '9' ? 256 + (int)strtol(b, &b, 10) : (uint8_t)*b++;
        if (first != second)
            return first < second ? -1 : 1;
    }
    return 0;
}

static void put_word(struct buffer *out, size_t value)
{
    s390_store((uint8_t *)buffer_extend(out, 4), 4, value);
}

static void write_cache(struct library *libraries, size_t count, struct buffer *out)
{
    enum { HEADER_SIZE = 48, ENTRY_SIZE = 24, BIG_ENDIAN_FLAG = 3 << 24 };
    struct buffer paths = {0};
    qsort(libraries, count, sizeof *libraries, in_loader_order);
    for (size_t i = 0; i < count; i++)
        buffer_add(&paths, libraries[i].path, strlen(libraries[i].path) + 1);

    buffer_puts(out, "glibc-ld.so.cache1.1");
    put_word(out, count);
    put_word(out, paths.size);
    put_word(out, BIG_ENDIAN_FLAG);
    memset(buffer_extend(out, 16), 0, 16);
    size_t offset = HEADER_SIZE + count * ENTRY_SIZE;
    for (size_t i = 0; i < count; i++) {
        const char *path = libraries[i].path;
        put_word(out, libraries[i].flags);
        put_word(out, offset + (size_t)(io_base_name(path) - path));
        put_word(out, offset);
        memset(buffer_extend(out, 12), 0, 12);
        offset += strlen(path) + 1;
    }
    buffer_add(out, paths.data, paths.size);
    buffer_free(&paths);
}

void libraries_graft(const char *sysroot, struct strings *grafts, struct buffer *loader_cache)
{
    static const char *const folders[] = {
        "/lib/s390x-linux-gnu",
        "/usr/lib/s390x-linux-gnu",
        "/lib64",
        "/usr/lib64",
        "/lib32",
        "/usr/lib32",
        "/lib",
        "/usr/lib",
    };
    ARRAY(struct library) libraries = {0};
    for (size_t i = 0; i < COUNT(folders); i++) {
        SCOPED char *source = alloc_printf("%s%s", sysroot, folders[i]);
        SCOPED struct dirent **entries = NULL;
        int count =
            scandir(source, &entries, strstr(folders[i], "s390x") ? is_needed_or_folder : is_needed,
                    alphasort);
        for (int j = 0; j < count; j++) {
            SCOPED struct dirent *entry = entries[j];
            SCOPED char *target = alloc_printf("%s/%s", source, entry->d_name);
            uint32_t flags = cache_flags(sysroot, target);
            if (libraries_add_graft(grafts, folders[i], entry->d_name, target) && flags)
                array_add(&libraries, (struct library){
                                          alloc_printf("%s/%s", folders[i], entry->d_name), flags});
        }
    }
    if (libraries.count)
        write_cache(libraries.items, libraries.count, loader_cache);
    array_each(library, &libraries)
        free(library->path);
    free(libraries.items);
}

void libraries_graft_programs(const char *sysroot, struct strings *grafts)
{
    static const char *const folders[] = {"/usr/bin", "/bin"};
    for (size_t i = 0; i < COUNT(folders); i++) {
        SCOPED char *source = alloc_printf("%s%s", sysroot, folders[i]);
        DIR *listing = opendir(source);
        for (struct dirent *entry; listing && (entry = readdir(listing));) {
            SCOPED char *target = alloc_printf("%s/%s", source, entry->d_name);
            if (entry->d_name[0] != '.' && entry->d_type != DT_DIR)
                libraries_add_graft(grafts, folders[i], entry->d_name, target);
        }
        if (listing)
            closedir(listing);
    }
}

bool libraries_graft_locales(const char *sysroot, struct strings *grafts)
{
    SCOPED char *target = alloc_printf("%s/usr/lib/locale", sysroot);
    return access(target, F_OK) == 0 && libraries_add_graft(grafts, "/usr/lib", "locale", target);
}

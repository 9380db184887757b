#include "symbols/executable.h"

#include <errno.h>
#include <fcntl.h>
#include <gelf.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/elf_file.h"
#include "base/io.h"

static const char *machine_name(unsigned machine)
{
    static const struct {
        unsigned machine;
        const char *name;
    } names[] = {
        {EM_X86_64, "x86-64"}, {EM_386, "32-bit x86"}, {EM_AARCH64, "AArch64"}, {EM_ARM, "Arm"},
        {EM_PPC64, "POWER"},   {EM_PPC, "PowerPC"},    {EM_RISCV, "RISC-V"},    {EM_MIPS, "MIPS"},
    };
    for (size_t i = 0; i < COUNT(names); i++)
        if (names[i].machine == machine)
            return names[i].name;
    return "another machine";
}

static bool wrong_machine(const char *path, unsigned machine, const char *sysroot,
                          struct error *error)
{
    SCOPED char *twin = alloc_printf("%s%s", sysroot ? sysroot : "", path);
    if (sysroot && path[0] == '/' && access(twin, X_OK) == 0 && !io_is_same_file(twin, path))
        return fail_as(error, STATUS_CANNOT_RUN, "%s is a program for %s, not s390x; try %s", path,
                       machine_name(machine), twin);
    return fail_as(error, STATUS_CANNOT_RUN,
                   "%s is a program for %s, not s390x; build it with s390x-linux-gnu-gcc", path,
                   machine_name(machine));
}

static bool inspect_elf(const struct elf_file *file, const char *sysroot,
                        struct executable *executable, struct error *error)
{
    const char *path = executable->path;
    GElf_Ehdr header = file->header;
    if (!file->elf)
        return fail_as(error, STATUS_CANNOT_RUN,
                       "%s is not an ELF program; t390 traces s390x Linux executables", path);
    executable->is_foreign = header.e_machine != EM_S390;
    if (executable->is_foreign)
        return wrong_machine(path, header.e_machine, sysroot, error);
    if (header.e_type == ET_REL)
        return fail_as(error, STATUS_CANNOT_RUN, "%s is an object file; link it first", path);
    if ((header.e_type != ET_EXEC && header.e_type != ET_DYN) || !header.e_entry)
        return fail_as(error, STATUS_CANNOT_RUN,
                       "%s is a %s, not a program; trace a program instead", path,
                       header.e_type == ET_DYN ? "library" : "core file");

    uint64_t size = (uint64_t)lseek(file->fd, 0, SEEK_END);
    for (int i = 0; i < header.e_phnum; i++) {
        GElf_Phdr segment;
        if (!gelf_getphdr(file->elf, i, &segment) ||
            (segment.p_filesz && segment.p_offset + segment.p_filesz > size))
            return fail_as(error, STATUS_CANNOT_RUN, "%s is cut short; build or copy it again",
                           path);
        if (segment.p_type == PT_INTERP && segment.p_filesz < sizeof executable->interpreter &&
            pread(file->fd, executable->interpreter, segment.p_filesz, (off_t)segment.p_offset) < 0)
            return fail_as(error, STATUS_CANNOT_RUN, "cannot read %s: %s", path, strerror(errno));
    }
    return true;
}

static bool inspect_file(const char *sysroot, struct executable *executable, struct error *error)
{
    const char *path = executable->path;
    SCOPED_ELF struct elf_file file = elf_file_open(path);
    struct stat status;
    if (file.fd < 0 || fstat(file.fd, &status) != 0)
        return fail_as(error, errno == ENOENT ? STATUS_NOT_FOUND : STATUS_CANNOT_RUN,
                       "cannot run %s: %s; check the path", path, strerror(errno));
    if (!S_ISREG(status.st_mode))
        return fail_as(error, STATUS_CANNOT_RUN, "%s is %s; name a program", path,
                       S_ISDIR(status.st_mode) ? "a directory" : "not a regular file");

    char line[256] = ""; /* Linux reads no more of a script */
    executable->is_script =
        pread(file.fd, line, sizeof line - 1, 0) > 2 && strncmp(line, "#!", 2) == 0;
    if (executable->is_script) {
        const char *name = line + 2 + strspn(line + 2, " \t");
        snprintf(executable->interpreter, sizeof executable->interpreter, "%.*s",
                 (int)strcspn(name, " \t\n"), name);
    }
    bool good = executable->is_script || inspect_elf(&file, sysroot, executable, error);
    if (good && access(path, X_OK) != 0)
        return fail_as(error, STATUS_CANNOT_RUN, "%s is not executable; run: chmod +x %s", path,
                       path);
    return good;
}

/* A bare name that is no s390x program on PATH is looked for in the sysroot. */
static bool inspect_in_sysroot(const char *name, const char *sysroot, struct executable *executable)
{
    static const char *const folders[] = {"usr/bin", "bin", "usr/sbin", "sbin"};
    struct error unused;
    for (size_t i = 0; sysroot && !strchr(name, '/') && i < COUNT(folders); i++) {
        struct executable found = {0};
        snprintf(found.path, sizeof found.path, "%s/%s/%s", sysroot, folders[i], name);
        if (inspect_file(sysroot, &found, &unused)) {
            *executable = found;
            return true;
        }
    }
    return false;
}

static bool inspect_on_path(const char *name, const char *sysroot, struct executable *executable,
                            struct error *error)
{
    SCOPED char *path = io_find_program(name);
    if (!path && access(name, F_OK) == 0)
        return fail_as(error, STATUS_NOT_FOUND, "%s was not found on PATH; did you mean ./%s?",
                       name, name);
    if (!path)
        return fail_as(error, STATUS_NOT_FOUND, "%s was not found on PATH; give the program's path",
                       name);
    snprintf(executable->path, sizeof executable->path, "%s", path);
    return inspect_file(sysroot, executable, error);
}

bool executable_inspect(const char *name, const char *sysroot, struct executable *executable,
                        struct error *error)
{
    memset(executable, 0, sizeof *executable);
    return inspect_on_path(name, sysroot, executable, error) ||
           inspect_in_sysroot(name, sysroot, executable);
}

bool executable_is_replaced(const char *path, const char *sysroot)
{
    const char *name = io_base_name(path);
    SCOPED char *folder = alloc_printf("%.*s", (int)(name - path), path);
    struct executable twin;
    return (io_is_same_file(folder, "/bin") || io_is_same_file(folder, "/usr/bin")) &&
           (strcmp(name, "sh") == 0 || strcmp(name, "env") == 0 ||
            inspect_in_sysroot(name, sysroot, &twin));
}

#include "symbols/debug_file.h"

#include <elfutils/libdwelf.h>
#include <fcntl.h>
#include <unistd.h>

#include "base/elf_file.h"
#include "base/io.h"

/* libdw opens files without O_CLOEXEC, and a program that t390 starts would inherit them. */
static int close_on_exec(int fd)
{
    if (fd >= 0)
        fcntl(fd, F_SETFD, FD_CLOEXEC);
    return fd;
}

/* libdw asks the servers in DEBUGINFOD_URLS too, and only hiding that variable stops it. */
static int find_local_debug_file(Dwfl_Module *module, void **user, const char *name,
                                 Dwarf_Addr base, const char *file, const char *link,
                                 GElf_Word checksum, char **found)
{
    char **environment = environ;
    environ = (char *[]){NULL};
    int fd = dwfl_standard_find_debuginfo(module, user, name, base, file, link, checksum, found);
    environ = environment;
    return close_on_exec(fd);
}

/* libdw gives the bias of an object's DWARF as -1 until it has that. */
static enum object_file wanted_file(Dwfl_Module *module)
{
    Dwarf_Addr bias = 0;
    dwfl_module_info(module, NULL, NULL, NULL, &bias, NULL, NULL, NULL);
    return bias == (Dwarf_Addr)-1 ? OBJECT_DEBUG_FILE : OBJECT_SHARED_DWARF;
}

int debug_file_open(Dwfl_Module *module, void **user, const char *name, Dwarf_Addr base,
                    const char *file, const char *link, GElf_Word checksum, char **found)
{
    struct object *object = *user;
    const char *servers = getenv("DEBUGINFOD_URLS");
    if (object->files.open)
        return object->files.open(&object->files, wanted_file(module));
    int fd = find_local_debug_file(module, user, name, base, file, link, checksum, found);
    if (fd < 0 && object->announce_download && servers) {
        SCOPED char *message = alloc_printf("asking %s for the debug file of %s", servers, name);
        object->announce_download(message);
        fd = close_on_exec(
            dwfl_standard_find_debuginfo(module, user, name, base, file, link, checksum, found));
    }
    if (fd >= 0 && *found && !object->shared_dwarf && wanted_file(module) == OBJECT_SHARED_DWARF)
        object->shared_dwarf = alloc_string(*found);
    return fd;
}

/* Without reading any DWARF, which is slow where it is compressed. */
static char *find_separate(struct object *object)
{
    const char *name;
    const char *file;
    void **user;
    GElf_Word checksum = 0;
    char *found = NULL;
    if (object->image || elf_file_section(object->elf, ".debug_info", &(GElf_Shdr){0}))
        return NULL;
    name = dwfl_module_info(object->module, &user, NULL, NULL, NULL, NULL, &file, NULL);
    const char *link = dwelf_elf_gnu_debuglink(object->elf, &checksum);
    SCOPED_FD int fd = debug_file_open(object->module, user, name, 0, file, link, checksum, &found);
    if (fd < 0)
        free(found);
    return fd < 0 ? NULL : found;
}

/* dwz makes such a file for the programs of a package. libdw finds it while it reads the DWARF. */
static char *find_shared(struct object *object)
{
    SCOPED char *separate = find_separate(object);
    SCOPED_ELF struct elf_file file = elf_file_open(separate ?: "");
    if (elf_file_section(file.elf ?: object->elf, ".gnu_debugaltlink", &(GElf_Shdr){0}))
        dwfl_module_getdwarf(object->module, &(Dwarf_Addr){0});
    return object->shared_dwarf ? alloc_string(object->shared_dwarf) : NULL;
}

char *object_find_debug_file(struct object *object, enum object_file kind)
{
    return kind == OBJECT_DEBUG_FILE ? find_separate(object) : find_shared(object);
}

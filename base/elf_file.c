#include "base/elf_file.h"

#include "base/io.h"

#include <fcntl.h>
#include <string.h>

struct elf_file elf_file_open(const char *path)
{
    struct elf_file file = {.fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK)};
    if (file.fd < 0)
        return file;
    elf_version(EV_CURRENT);
    file.elf = elf_begin(file.fd, ELF_C_READ, NULL);
    if (!gelf_getehdr(file.elf, &file.header)) {
        elf_end(file.elf);
        file.elf = NULL;
    }
    return file;
}

void elf_file_close(struct elf_file *file)
{
    elf_end(file->elf);
    io_close(&file->fd);
}

Elf_Scn *elf_file_section(Elf *elf, const char *wanted, GElf_Shdr *header)
{
    size_t names;
    if (elf_getshdrstrndx(elf, &names) != 0)
        return NULL;
    for (Elf_Scn *section = NULL; (section = elf_nextscn(elf, section));) {
        const char *name =
            gelf_getshdr(section, header) ? elf_strptr(elf, names, header->sh_name) : NULL;
        if (name && strcmp(name, wanted) == 0)
            return section;
    }
    return NULL;
}

#include "base/elf_file.h"

#include "base/io.h"

#include <fcntl.h>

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

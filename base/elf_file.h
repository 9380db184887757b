/* Opening an ELF file. The path may come from a traced program, and so may name anything. */
#ifndef T390_BASE_ELF_FILE_H
#define T390_BASE_ELF_FILE_H

#include <gelf.h>
#include <stdbool.h>

struct elf_file {
    int fd;           /* -1 if it cannot be opened, with the cause in errno */
    Elf *elf;         /* NULL unless it is an ELF file */
    GElf_Ehdr header; /* all zeros in that case */
};

struct elf_file elf_file_open(const char *path);
void elf_file_close(struct elf_file *file);

/* For a file that is closed when its block is left. */
#define SCOPED_ELF __attribute__((cleanup(elf_file_close)))

static inline bool elf_file_is_s390(const struct elf_file *file, int class)
{
    return file->header.e_machine == EM_S390 && file->header.e_ident[EI_CLASS] == class;
}

/* NULL if it has none of that name. */
Elf_Scn *elf_file_section(Elf *elf, const char *wanted, GElf_Shdr *header);

#endif

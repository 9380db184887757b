/* Names for the stubs of the procedure linkage table, which have no symbols. */
#include "symbols/object_private.h"

enum { STUB_SIZE = 32 }; /* in both ABIs */

static const char *symbol_name(Elf *elf, size_t table, size_t number)
{
    Elf_Scn *section = elf_getscn(elf, table);
    GElf_Shdr header;
    GElf_Sym symbol;
    if (!number || !gelf_getshdr(section, &header) ||
        !gelf_getsym(elf_getdata(section, NULL), (int)number, &symbol))
        return NULL;
    return elf_strptr(elf, header.sh_link, symbol.st_name);
}

/* The stubs end the section, in the order of their relocations. A static program has no header. */
void plt_each(Elf *elf,
              void (*visit)(void *context, uint64_t address, uint64_t size, const char *name,
                            uint64_t resolver),
              void *context)
{
    GElf_Shdr plt;
    GElf_Shdr table;
    Elf_Scn *relocations = elf_file_section(elf, ".rela.plt", &table);
    if (!relocations || !table.sh_entsize || !elf_file_section(elf, ".plt", &plt))
        return;
    uint64_t count = table.sh_size / table.sh_entsize;
    if (plt.sh_size / STUB_SIZE < count || plt.sh_size / STUB_SIZE > count + 1)
        return;

    uint64_t address = plt.sh_addr + plt.sh_size - count * STUB_SIZE;
    Elf_Data *data = elf_getdata(relocations, NULL);
    GElf_Rela relocation;
    for (int i = 0; gelf_getrela(data, i, &relocation); i++, address += STUB_SIZE)
        visit(context, address, STUB_SIZE,
              symbol_name(elf, table.sh_link, GELF_R_SYM(relocation.r_info)),
              (uint64_t)relocation.r_addend);
}

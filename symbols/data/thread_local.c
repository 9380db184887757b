/* Where a module's thread-local storage is, by the s390 supplement to the ELF TLS ABI. */
#include "symbols/data/locate.h"
#include "symbols/object_private.h"

/* A relocation for storage of the library's own, which tells where the loader has put that. */
static bool find_relocation(Elf *elf, GElf_Rela *found, uint64_t *offset)
{
    GElf_Shdr header;
    GElf_Shdr unused;
    Elf_Data *symbols = elf_getdata(elf_file_section(elf, ".dynsym", &unused), NULL);
    Elf_Data *data = elf_getdata(elf_file_section(elf, ".rela.dyn", &header), NULL);
    for (int i = 0; data && gelf_getrela(data, i, found); i++) {
        GElf_Sym symbol;
        uint64_t type = GELF_R_TYPE(found->r_info);
        int index = (int)GELF_R_SYM(found->r_info);
        if ((type == R_390_TLS_DTPMOD || type == R_390_TLS_TPOFF) &&
            gelf_getsym(symbols, index, &symbol) && (!index || symbol.st_shndx != SHN_UNDEF)) {
            *offset = symbol.st_value + (uint64_t)found->r_addend;
            return true;
        }
    }
    return false;
}

/* The program's own ends at the thread pointer. */
static enum unavailable in_program(Elf *elf, uint64_t pointer, uint64_t *address)
{
    GElf_Phdr segment;
    for (int i = 0; gelf_getphdr(elf, i, &segment); i++) {
        if (segment.p_type == PT_TLS && segment.p_align) {
            uint64_t end = segment.p_vaddr + segment.p_memsz;
            *address += pointer - segment.p_memsz - (-end & (segment.p_align - 1));
            return AVAILABLE;
        }
    }
    return UNAVAILABLE_UNSUPPORTED;
}

enum unavailable locate_thread_local(struct eval_context *eval, struct object *object,
                                     uint64_t bias, uint64_t *address)
{
    struct thread_context *ctx = eval->frames->ctx;
    const uint32_t *ar = ctx->regs->ar;
    size_t word = frame_word_size(eval->frame);
    uint64_t pointer = word == 8 ? (uint64_t)ar[0] << 32 | ar[1] : ar[0];
    const struct module *module =
        modules_find(eval->frames->modules, ctx->pid, object_base(object) + bias);
    GElf_Rela relocation;
    uint64_t offset;
    uint64_t entry;
    if (!pointer)
        return UNAVAILABLE_NOT_YET;
    if (module && module->role == MODULE_PROGRAM)
        return in_program(object->elf, pointer, address);
    if (!find_relocation(object->elf, &relocation, &offset) ||
        !context_read_number(ctx, relocation.r_offset + bias, word, &entry))
        return UNAVAILABLE_UNSUPPORTED;
    if (GELF_R_TYPE(relocation.r_info) == R_390_TLS_TPOFF) {
        *address += pointer + entry - offset;
        return entry ? AVAILABLE : UNAVAILABLE_NOT_YET;
    }
    /* glibc's dynamic thread vector has two words an entry, and its length before the first. */
    uint64_t vector;
    uint64_t length;
    uint64_t block;
    if (!context_read_number(ctx, pointer + word, word, &vector) ||
        !context_read_number(ctx, vector - 2 * word, word, &length) || !entry || entry > length ||
        !context_read_number(ctx, vector + 2 * word * entry, word, &block) || !block ||
        s390_sign_extend(block, 8 * (unsigned)word) == -1)
        return UNAVAILABLE_NOT_YET;
    *address += block;
    return AVAILABLE;
}

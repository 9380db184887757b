#include "symbols/libunwind.h"

#include "arch/s390x/sigframe.h"
#include "symbols/modules.h"

#ifdef __s390x__

#include <elf.h>
#include <libunwind.h>

/* libunwind exports this for unwinders of other processes, but has it in no installed header. */
int UNW_OBJ(dwarf_search_unwind_table)(unw_addr_space_t space, unw_word_t pc, unw_dyn_info_t *table,
                                       unw_proc_info_t *procedure, int needs_rules, void *context);

enum { CACHED_LINES = 16, LINE_SIZE = 512 };

struct walk {
    struct s390_storage storage;
    struct modules *modules;
    int32_t pid;
    struct s390_regs regs; /* of the last frame that is known before libunwind begins */
    uint64_t *frames;
    size_t count, most;
    uint64_t trampoline_sp; /* if it has ended at a signal frame; else 0 */
    struct line {
        uint64_t address;
        size_t size;
        uint8_t bytes[LINE_SIZE];
    } lines[CACHED_LINES];
};

/* libunwind asks for a word at a time. */
static bool read_memory(struct walk *walk, uint64_t address, void *buffer, size_t size)
{
    const struct s390_storage *storage = &walk->storage;
    struct line *line = &walk->lines[address / LINE_SIZE % CACHED_LINES];
    size_t offset = address % LINE_SIZE;
    if (offset + size > LINE_SIZE)
        return storage->read(storage->context, address, buffer, size) == size;
    if (!line->size || line->address != address - offset) {
        line->address = address - offset;
        line->size = storage->read(storage->context, line->address, line->bytes, LINE_SIZE);
    }
    memcpy(buffer, line->bytes + offset, size);
    return offset + size <= line->size;
}

/* For a return address. False if it leads to a signal frame, where libunwind is to stop. */
static bool add_caller(struct walk *walk, uint64_t pc, uint64_t sp)
{
    bool is_trampoline = s390_is_trampoline(&walk->storage, pc);
    walk->frames[walk->count++] = is_trampoline ? pc : pc - 1;
    walk->trampoline_sp = is_trampoline ? sp : 0;
    return !is_trampoline;
}

/* The address of the module's .eh_frame_hdr, or 0. */
static uint64_t find_index(struct walk *walk, const struct module *module, uint64_t *size)
{
    Elf64_Ehdr header;
    Elf64_Phdr segment;
    uint64_t index = 0;
    uint64_t base = UINT64_MAX;
    if (!read_memory(walk, module->start, &header, sizeof header) ||
        memcmp(header.e_ident, ELFMAG, SELFMAG) != 0)
        return 0;
    for (size_t i = 0; i < header.e_phnum; i++) {
        if (!read_memory(walk, module->start + header.e_phoff + i * sizeof segment, &segment,
                         sizeof segment))
            return 0;
        if (segment.p_type == PT_LOAD && base == UINT64_MAX)
            base = segment.p_vaddr - segment.p_offset;
        if (segment.p_type == PT_GNU_EH_FRAME) {
            index = segment.p_vaddr;
            *size = segment.p_memsz;
        }
    }
    return index ? module->start + index - base : 0;
}

/* The index must have the one form that linkers write: libunwind aborts on any other. */
static int find_procedure(unw_addr_space_t space, unw_word_t pc, unw_proc_info_t *procedure,
                          int needs_rules, void *context)
{
    enum { USUAL_FORM = 0x011b033b, ENTRY_SIZE = 8 };
    struct {
        uint32_t form, frames, count;
    } header;
    uint64_t size = 0;
    const struct walk *walk = context;
    const struct module *module = modules_find(walk->modules, walk->pid, pc);
    uint64_t index = module ? find_index(context, module, &size) : 0;
    if (!index || !read_memory(context, index, &header, sizeof header) ||
        header.form != USUAL_FORM || sizeof header + (uint64_t)header.count * ENTRY_SIZE > size)
        return -UNW_ENOINFO;
    unw_dyn_info_t table = {.start_ip = module->start,
                            .end_ip = module->end,
                            .format = UNW_INFO_FORMAT_REMOTE_TABLE,
                            .u.rti = {.segbase = index,
                                      .table_len = header.count,
                                      .table_data = index + sizeof header}};
    return UNW_OBJ(dwarf_search_unwind_table)(space, pc, &table, procedure, needs_rules, context);
}

static void forget_procedure(unw_addr_space_t space, unw_proc_info_t *procedure, void *context)
{
    (void)space, (void)procedure, (void)context;
}

// NOLINTNEXTLINE(readability-non-const-parameter): libunwind gives the type
static int find_dynamic_list(unw_addr_space_t space, unw_word_t *address, void *context)
{
    (void)space, (void)address, (void)context;
    return -UNW_ENOINFO;
}

static int access_memory(unw_addr_space_t space, unw_word_t address, unw_word_t *value, int write,
                         void *context)
{
    (void)space;
    return !write && read_memory(context, address, value, sizeof *value) ? 0 : -UNW_EINVAL;
}

/* A leaf function keeps general registers in floating-point ones. */
static int access_register(unw_addr_space_t space, unw_regnum_t reg, unw_word_t *value, int write,
                           void *context)
{
    (void)space;
    const struct s390_regs *regs = &((struct walk *)context)->regs;
    if (write || reg < 0 || reg > UNW_S390X_IP)
        return -UNW_EBADREG;
    if (reg == UNW_S390X_IP)
        *value = regs->pc;
    else if (reg <= UNW_S390X_R15)
        *value = regs->gr[reg - UNW_S390X_R0];
    else
        *value = s390_load8(regs->vr[reg - UNW_S390X_F0]);
    return 0;
}

static int access_float(unw_addr_space_t space, unw_regnum_t reg, unw_fpreg_t *value, int write,
                        void *context)
{
    unw_word_t bits = 0;
    int result = access_register(space, reg, &bits, write, context);
    memcpy(value, &bits, sizeof bits);
    return result;
}

/* Without tables libunwind guesses. */
static bool has_tables(unw_cursor_t *cursor)
{
    unw_proc_info_t procedure;
    return unw_get_proc_info(cursor, &procedure) == 0 && procedure.end_ip - procedure.start_ip > 1;
}

/* Returns whether it got to the end of the stack, or of the room for it. */
static bool with_libunwind(struct walk *walk)
{
    unw_accessors_t accessors = {.find_proc_info = find_procedure,
                                 .put_unwind_info = forget_procedure,
                                 .get_dyn_info_list_addr = find_dynamic_list,
                                 .access_mem = access_memory,
                                 .access_reg = access_register,
                                 .access_fpreg = access_float};
    unw_addr_space_t space = unw_create_addr_space(&accessors, 0);
    unw_cursor_t cursor;
    unw_word_t pc;
    unw_word_t sp;
    int result = space && unw_init_remote(&cursor, space, walk) == 0 ? 1 : -1;
    while (result > 0 && walk->count < walk->most) {
        result = has_tables(&cursor) ? unw_step(&cursor) : -1;
        if (result > 0 && (unw_get_reg(&cursor, UNW_REG_IP, &pc) != 0 || !pc ||
                           unw_get_reg(&cursor, UNW_REG_SP, &sp) != 0 || !add_caller(walk, pc, sp)))
            result = 0;
    }
    if (space)
        unw_destroy_addr_space(space);
    return result >= 0;
}

/* libunwind does not know both kinds of signal frame, so the walk begins anew behind each. */
size_t libunwind_walk(struct thread_context *ctx, struct modules *modules, uint64_t *frames,
                      size_t most)
{
    struct walk walk = {context_storage(ctx), modules, ctx->pid, *ctx->regs, frames, .most = most};
    do {
        bool is_trampoline = s390_is_trampoline(&walk.storage, walk.regs.pc);
        frames[walk.count++] = walk.regs.pc;
        walk.trampoline_sp = is_trampoline ? walk.regs.gr[15] : 0;
        if (!is_trampoline && !with_libunwind(&walk))
            return 0;
        walk.regs.pc = frames[walk.count - 1];
        walk.regs.gr[15] = walk.trampoline_sp;
    } while (walk.trampoline_sp && walk.count < most &&
             s390_leave_handler(&walk.storage, &walk.regs));
    return walk.count;
}

#endif

/*
 * libunwind is tried first, with the tables in the process's own memory, since that opens no file.
 * libdw does what it cannot: 31-bit code, .debug_frame, and a program whose
 * .eh_frame_hdr is missing or damaged. Neither knows both kinds of signal frame, so each stops
 * at one, and the walk begins again with the registers that are saved there.
 */
#include "symbols/stack.h"

#include <elfutils/libdwfl.h>
#include <fcntl.h>
#include <libunwind.h>

#include "arch/s390x/sigframe.h"
#include "symbols/object_private.h"

/* libunwind exports this for unwinders of other processes, but has it in no installed header. */
int UNW_OBJ(dwarf_search_unwind_table)(unw_addr_space_t space, unw_word_t pc, unw_dyn_info_t *table,
                                       unw_proc_info_t *procedure, int needs_rules, void *context);

enum { CACHED_LINES = 16, LINE_SIZE = 512 };

struct walk {
    const struct stack_process *process;
    struct s390_regs regs; /* of the last frame that is known before a library begins */
    uint64_t *frames;
    size_t count, most;
    uint64_t trampoline_sp; /* if it has ended at a signal frame; else 0 */
    bool has_passed_first;  /* libdw gives the frame that it begins with too */
    struct line {
        uint64_t address;
        size_t size;
        uint8_t bytes[LINE_SIZE];
    } lines[CACHED_LINES];
    ARRAY(void *) images;
};

/* Both libraries ask for a word at a time. */
static bool read_memory(struct walk *walk, uint64_t address, void *buffer, size_t size)
{
    const struct s390_storage *storage = &walk->process->storage;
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

/* For a return address. False if it leads to a signal frame, where the library is to stop. */
static bool add_caller(struct walk *walk, uint64_t pc, uint64_t sp)
{
    bool is_trampoline = s390_is_trampoline(&walk->process->storage, pc);
    walk->frames[walk->count++] = is_trampoline ? pc : pc - 1;
    walk->trampoline_sp = is_trampoline ? sp : 0;
    return !is_trampoline;
}

static const struct stack_module *module_at(const struct walk *walk, uint64_t address)
{
    for (size_t i = 0; i < walk->process->module_count; i++)
        if (address >= walk->process->modules[i].start && address < walk->process->modules[i].end)
            return &walk->process->modules[i];
    return NULL;
}

/* The address of the module's .eh_frame_hdr, or 0. */
static uint64_t find_index(struct walk *walk, const struct stack_module *module, uint64_t *size)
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
    const struct stack_module *module = module_at(context, pc);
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

static pid_t only_thread(Dwfl *dwfl, void *context, void **thread_context)
{
    (void)dwfl;
    if (*thread_context)
        return 0;
    *thread_context = context;
    return 1;
}

static bool read_word(Dwfl *dwfl, Dwarf_Addr address, Dwarf_Word *word, void *context)
{
    (void)dwfl;
    struct walk *walk = context;
    uint8_t bytes[8] = {0};
    size_t size = walk->process->is_31_bit ? 4 : 8;
    bool is_read = read_memory(walk, address, bytes, size);
    *word = s390_load(bytes, size);
    return is_read;
}

static bool first_registers(Dwfl_Thread *thread, void *context)
{
    /* DWARF numbers the floating-point registers in this order. */
    static const uint8_t floats[] = {0, 2, 4, 6, 1, 3, 5, 7, 8, 10, 12, 14, 9, 11, 13, 15};
    const struct s390_regs *regs = &((struct walk *)context)->regs;
    Dwarf_Word values[32];
    for (size_t i = 0; i < 16; i++) {
        values[i] = regs->gr[i];
        values[16 + i] = s390_load8(regs->vr[floats[i]]);
    }
    dwfl_thread_state_register_pc(thread, regs->pc);
    return dwfl_thread_state_registers(thread, 0, COUNT(values), values);
}

static int add_frame(Dwfl_Frame *frame, void *context)
{
    struct walk *walk = context;
    Dwarf_Addr pc;
    Dwarf_Word sp = 0;
    if (!walk->has_passed_first) {
        walk->has_passed_first = true;
        return DWARF_CB_OK;
    }
    dwfl_frame_reg(frame, 15, &sp);
    return walk->count < walk->most && dwfl_frame_pc(frame, &pc, NULL) && add_caller(walk, pc, sp)
               ? DWARF_CB_OK
               : DWARF_CB_ABORT;
}

static int open_module(Dwfl_Module *reported, void **user, const char *name, Dwarf_Addr start,
                       char **file_name, Elf **elf)
{
    (void)reported, (void)name;
    struct walk *walk = *user;
    const struct stack_module *module = module_at(walk, start);
    if (!module->image_size) {
        int fd = open(module->file, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
        *file_name = fd < 0 ? NULL : alloc_string(module->file);
        return fd;
    }
    char *image = alloc_zeroed(module->image_size);
    array_add(&walk->images, image);
    if (read_memory(walk, start, image, module->image_size))
        *elf = elf_memory(image, module->image_size);
    return -1;
}

static bool report_modules(Dwfl *dwfl, struct walk *walk)
{
    for (size_t i = 0; i < walk->process->module_count; i++) {
        const struct stack_module *module = &walk->process->modules[i];
        Dwfl_Module *reported = dwfl_report_module(dwfl, module->file, module->start, module->end);
        void **user;
        if (!reported)
            return false;
        dwfl_module_info(reported, &user, NULL, NULL, NULL, NULL, NULL, NULL);
        *user = walk;
    }
    return dwfl_report_end(dwfl, NULL, NULL) == 0;
}

static void with_libdw(struct walk *walk)
{
    static const Dwfl_Callbacks files = {.find_elf = open_module,
                                         .find_debuginfo = object_find_local_debug_file};
    static const Dwfl_Thread_Callbacks thread = {.next_thread = only_thread,
                                                 .memory_read = read_word,
                                                 .set_initial_registers = first_registers};
    Dwfl *dwfl = dwfl_begin(&files);
    if (dwfl && report_modules(dwfl, walk) && dwfl_attach_state(dwfl, NULL, 1, &thread, walk))
        dwfl_getthread_frames(dwfl, 1, add_frame, walk);
    dwfl_end(dwfl);
    array_each(image, &walk->images)
        free(*image);
    walk->images.count = 0;
}

/* From the frame of `walk->regs`, to the end of the stack or to a signal frame. */
static void walk_on(struct walk *walk)
{
    walk->frames[walk->count++] = walk->regs.pc;
    size_t known = walk->count;
    bool is_trampoline = s390_is_trampoline(&walk->process->storage, walk->regs.pc);
    walk->trampoline_sp = is_trampoline ? walk->regs.gr[15] : 0;
    if (is_trampoline || (!walk->process->is_31_bit && with_libunwind(walk)))
        return;
    walk->count = known;
    walk->has_passed_first = false;
    with_libdw(walk);
}

size_t stack_unwind(const struct stack_process *process, const struct s390_regs *regs,
                    uint64_t *frames, size_t most)
{
    struct walk walk = {process, *regs, frames, .most = most};
    for (walk_on(&walk); walk.trampoline_sp && walk.count < most; walk_on(&walk)) {
        walk.regs.pc = frames[walk.count - 1];
        walk.regs.gr[15] = walk.trampoline_sp;
        if (!s390_leave_handler(&process->storage, &walk.regs))
            break;
    }
    free(walk.images.items);
    return walk.count;
}

#include "symbols/stack.h"

#include <elfutils/libdwfl.h>
#include <errno.h>
#include <libunwind-ptrace.h>
#include <string.h>
#include <sys/ptrace.h>

struct walk {
    int32_t tid;
    const struct s390_regs *regs;
    bool is_31_bit;
    uint64_t *frames;
    size_t count, most;
};

/* libunwind hands its accessors only the argument that libunwind-ptrace needs for itself. */
static _Thread_local const struct s390_regs *start;

static int access_register(unw_addr_space_t space, unw_regnum_t reg, unw_word_t *value, int write,
                           void *context)
{
    if (write || (reg != UNW_S390X_IP && reg > UNW_S390X_R15))
        return _UPT_access_reg(space, reg, value, write, context);
    *value = reg == UNW_S390X_IP ? start->pc : start->gr[reg - UNW_S390X_R0];
    return 0;
}

/* Without tables libunwind guesses; and version 1.6 crashes on the vDSO's signal trampoline. */
static bool has_tables(unw_cursor_t *cursor)
{
    unw_proc_info_t procedure;
    return unw_get_proc_info(cursor, &procedure) == 0 && procedure.end_ip - procedure.start_ip > 1;
}

/* Returns whether it got to the end of the stack, or of the room for it. */
static bool with_libunwind(struct walk *walk)
{
    unw_accessors_t accessors = _UPT_accessors;
    accessors.access_reg = access_register;
    start = walk->regs;
    unw_addr_space_t space = unw_create_addr_space(&accessors, 0);
    void *context = _UPT_create(walk->tid);
    unw_cursor_t cursor;
    unw_word_t pc;
    int result = space && context && unw_init_remote(&cursor, space, context) == 0 ? 1 : -1;
    while (result > 0 && walk->count < walk->most) {
        result = has_tables(&cursor) ? unw_step(&cursor) : -1;
        if (result > 0 && (unw_get_reg(&cursor, UNW_REG_IP, &pc) != 0 || !pc))
            result = 0;
        if (result > 0)
            walk->frames[walk->count++] = pc - 1;
    }
    if (context)
        _UPT_destroy(context);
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
    return ((struct walk *)context)->tid;
}

static bool read_word(Dwfl *dwfl, Dwarf_Addr address, Dwarf_Word *word, void *context)
{
    (void)dwfl;
    const struct walk *walk = context;
    errno = 0;
    *word =
        (Dwarf_Word)ptrace(PTRACE_PEEKDATA, walk->tid, address, 0) >> (walk->is_31_bit ? 32 : 0);
    return errno == 0;
}

static bool first_registers(Dwfl_Thread *thread, void *context)
{
    const struct s390_regs *regs = ((struct walk *)context)->regs;
    dwfl_thread_state_register_pc(thread, regs->pc);
    return dwfl_thread_state_registers(thread, 0, 16, regs->gr);
}

static int add_frame(Dwfl_Frame *frame, void *context)
{
    struct walk *walk = context;
    Dwarf_Addr pc;
    bool interrupted;
    if (walk->count == walk->most || !dwfl_frame_pc(frame, &pc, &interrupted))
        return DWARF_CB_ABORT;
    walk->frames[walk->count++] = interrupted ? pc : pc - 1;
    return DWARF_CB_OK;
}

static void with_libdw(struct walk *walk)
{
    static const Dwfl_Callbacks files = {.find_elf = dwfl_linux_proc_find_elf,
                                         .find_debuginfo = dwfl_standard_find_debuginfo};
    static const Dwfl_Thread_Callbacks thread = {.next_thread = only_thread,
                                                 .memory_read = read_word,
                                                 .set_initial_registers = first_registers};
    Dwfl *dwfl = dwfl_begin(&files);
    if (dwfl && dwfl_linux_proc_report(dwfl, walk->tid) == 0 &&
        dwfl_report_end(dwfl, NULL, NULL) == 0 &&
        dwfl_attach_state(dwfl, NULL, walk->tid, &thread, walk)) {
        walk->count = 0;
        dwfl_getthread_frames(dwfl, walk->tid, add_frame, walk);
    }
    dwfl_end(dwfl);
}

size_t stack_unwind(int32_t tid, const struct s390_regs *regs, bool is_31_bit, uint64_t *frames,
                    size_t most)
{
    struct walk walk = {tid, regs, is_31_bit, frames, 1, most};
    /* libunwind knows no 31-bit code, no signal frames, and no program without .eh_frame_hdr. */
    if (is_31_bit || !with_libunwind(&walk))
        with_libdw(&walk);
    frames[0] = regs->pc;
    return walk.count ? walk.count : 1;
}

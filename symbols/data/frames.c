#include "symbols/data/frames.h"

#include "arch/s390x/sigframe.h"
#include "symbols/data/locate.h"
#include "symbols/go_table.h"

enum { DWARF_REGISTERS = 32 };

/* The caller frees it. */
static Dwarf_Frame *rules_for(const struct frame *frame)
{
    Dwarf_Frame *rules = NULL;
    Dwarf_Addr bias;
    Dwfl_Module *module = frame->object ? frame->object->module : NULL;
    uint64_t at = frame->at - frame->bias;
    if (module && dwarf_cfi_addrframe(dwfl_module_eh_cfi(module, &bias), at, &rules) != 0 &&
        dwarf_cfi_addrframe(dwfl_module_dwarf_cfi(module, &bias), at, &rules) != 0)
        return NULL;
    return rules;
}

static void find_place(struct frames *frames, struct frame *frame)
{
    const struct module *module = modules_find(frames->modules, frames->ctx->pid, frame->at);
    struct s390_storage storage = context_storage(frames->ctx);
    struct program program = {0};
    frame->object = module ? modules_object(frames->modules, module) : NULL;
    frame->bias = frame->object ? module_bias(module, frame->object) : 0;
    frame->is_trampoline = s390_is_trampoline(&storage, frame->pc);
    SCOPED Dwarf_Frame *rules = frame->is_trampoline ? NULL : rules_for(frame);
    if (rules && dwarf_frame_cfa(rules, &program.ops, &program.count) == 0 &&
        program_compute(&(struct eval_context){.frames = frames, .frame = frame}, &program,
                        &frame->cfa) != AVAILABLE)
        frame->cfa = 0;
    uint64_t size;
    if (!rules && frame->object && frame->knows[15] &&
        go_table_frame_size(frame->object, frame->at - frame->bias, &size))
        frame->cfa = frame->regs.gr[15] + size;
}

static void move_to_call(struct frame *frame, Dwarf_Die inlined)
{
    Dwarf_Files *files;
    size_t count;
    frame->line = (int)die_number(inlined, DW_AT_call_line, 0);
    const char *path =
        dwarf_getsrcfiles(&frame->unit, &files, &count) == 0
            ? dwarf_filesrc(files, die_number(inlined, DW_AT_call_file, 0), NULL, NULL)
            : NULL;
    struct unit *unit = lines_unit_at(frame->object, frame->at - frame->bias);
    uint32_t number = path ? lines_file_number(unit, path) : 0;
    frame->file = path ? unit->files.items[number] : NULL;
}

/* With a frame for each function that is inlined there. */
static void add(struct frames *frames, struct frame *frame)
{
    struct dies scopes = {0};
    find_place(frames, frame);
    if (frame->object && !frame->is_trampoline && !frames->skips_dwarf) {
        frame->unit = dies_at(frame->object, frame->at - frame->bias, &scopes);
        object_statement_at(frame->object, frame->at - frame->bias, &frame->file, &frame->line);
    }
    if (scopes.count)
        frame->subprogram = scopes.items[0];
    size_t end = scopes.count;
    do {
        size_t start = end ? end - 1 : 0;
        while (start && die_tag(scopes.items[start]) != DW_TAG_inlined_subroutine)
            start--;
        struct frame *own = alloc_copy(frame, sizeof *frame);
        for (size_t i = start; i < end; i++)
            array_add(&own->scopes, scopes.items[i]);
        own->function = end ? scopes.items[start] : frame->subprogram;
        own->is_inlined = start;
        own->number = frames->list.count;
        array_add(&frames->list, own);
        if (start)
            move_to_call(frame, own->function);
        end = start;
    } while (end);
    free(scopes.items);
}

static bool leave_handler(struct frames *frames, struct frame *caller, uint64_t trampoline)
{
    struct s390_storage storage = context_storage(frames->ctx);
    caller->regs.pc = trampoline;
    if (!s390_leave_handler(&storage, &caller->regs))
        return false;
    caller->pc = caller->at = caller->regs.pc;
    for (size_t i = 0; i < 16; i++)
        caller->knows[S390_GR + i] = caller->knows[S390_FR + i] = true;
    return true;
}

static void restore(struct frames *frames, const struct frame *frame, Dwarf_Frame *rules,
                    int number, struct frame *caller)
{
    struct eval_context eval = {.frames = frames, .frame = frame};
    Dwarf_Op room[3];
    struct program program = {0};
    int reg = locate_register((uint64_t)number);
    size_t size = reg < S390_FR ? frame_word_size(frame) : 8;
    struct value value = {.type = type_built_in(TYPE_UNSIGNED, size)};
    uint64_t word;
    uint8_t bytes[8];
    if (dwarf_frame_register(rules, number, room, &program.ops, &program.count) != 0)
        return;
    if (!program.count) {
        caller->knows[reg] = !program.ops && frame->knows[reg];
        return;
    }
    program_locate(&eval, &program, &value);
    caller->knows[reg] = value_integer(&eval, &value, &word) == AVAILABLE;
    caller->saved_at[reg] = value.is_stored ? value.address : 0;
    s390_store8(bytes, word);
    s390_reg_set(&caller->regs, (unsigned)reg, bytes);
}

/* A function of Go's that has a frame keeps its return address at the bottom. */
static void leave_go_function(struct frames *frames, const struct frame *frame,
                              struct frame *caller)
{
    uint64_t sp = frame->regs.gr[15];
    caller->regs.gr[15] = frame->cfa;
    caller->knows[15] = true;
    caller->saved_at[14] = frame->cfa == sp ? 0 : sp;
    caller->knows[14] = frame->cfa == sp
                            ? frame->knows[14]
                            : context_read_number(frames->ctx, sp, 8, &caller->regs.gr[14]);
}

static bool find_caller(struct frames *frames, const struct frame *frame, struct frame *caller)
{
    *caller = (struct frame){.regs = frame->regs};
    for (size_t i = 0; i < 2; i++)
        caller->knows[S390_AR + i] = true;
    if (frame->is_trampoline)
        return leave_handler(frames, caller, frame->pc);
    SCOPED Dwarf_Frame *rules = frame->cfa ? rules_for(frame) : NULL;
    for (int number = 0; rules && number < DWARF_REGISTERS; number++)
        restore(frames, frame, rules, number, caller);
    /* Go's tables have a rule of their own for the stack pointer, and no save area. */
    if (rules && (!caller->knows[15] || caller->regs.gr[15] != frame->cfa)) {
        caller->regs.gr[15] = frame->cfa - frame_save_area(frame);
        caller->knows[15] = true;
    }
    if (!rules && frame->cfa)
        leave_go_function(frames, frame, caller);
    /* In a stub, or after a call to nowhere, the registers are still the caller's. */
    if (!rules && frame->at == frame->pc) {
        struct place place = modules_locate(frames->modules, frames->ctx->pid, frame->at);
        for (size_t i = 6; (!place.module || place.is_stub) && i < 16; i++)
            caller->knows[i] = true;
    }
    caller->pc = s390_wrap(&frame->regs, caller->regs.gr[14]);
    caller->at = caller->pc - 1;
    bool has_grown = caller->regs.gr[15] > frame->regs.gr[15] ||
                     (caller->regs.gr[15] == frame->regs.gr[15] && frame->at == frame->pc);
    return caller->knows[14] && caller->pc && has_grown;
}

const struct frame *frames_get(struct frames *frames, size_t number)
{
    struct frame next = {0};
    if (!frames->list.count) {
        struct thread_context *ctx = frames->ctx;
        context_fetch_fp_regs(ctx);
        next.regs = *ctx->regs;
        next.pc = next.at = next.regs.pc;
        for (unsigned reg = 0; reg < S390_REG_COUNT; reg++)
            next.knows[reg] = context_knows(ctx, reg);
        add(frames, &next);
    }
    while (number >= frames->list.count && !frames->is_complete) {
        frames->is_complete =
            frames->list.count >= FRAMES_MOST ||
            !find_caller(frames, frames->list.items[frames->list.count - 1], &next);
        next.regs.pc = next.pc;
        if (!frames->is_complete)
            add(frames, &next);
    }
    return number < frames->list.count ? frames->list.items[number] : NULL;
}

const struct frame *frames_caller(struct frames *frames, const struct frame *frame)
{
    while (frame->is_inlined)
        frame = frames_get(frames, frame->number + 1);
    return frames_get(frames, frame->number + 1);
}

void frames_free(struct frames *frames)
{
    array_each(frame, &frames->list) {
        free((*frame)->scopes.items);
        free(*frame);
    }
    free(frames->list.items);
    *frames = (struct frames){.ctx = frames->ctx, .modules = frames->modules};
}

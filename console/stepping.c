#include "console/stepping.h"

#include "arch/s390x/branch.h"

/* A step by line may end where there is source: by default, in code that was built with -g. */
bool stepping_inspects(struct attendant *attendant, int32_t pid, uint64_t pc)
{
    struct console *console = (struct console *)attendant;
    const struct stepping *step = &console->stepping;
    const struct module *module = modules_find(console->view.modules, pid, pc);
    bool is_chosen = module && module->start == step->module;
    if (pid != step->pid || (step->stride == STRIDE_INSTRUCTION && !console->modules.count))
        return pid == step->pid;
    for (size_t i = 0; module && i < console->modules.count; i++)
        is_chosen |= location_names_module(console->modules.items[i], module->path);
    if (step->stride == STRIDE_INSTRUCTION || !module)
        return is_chosen;
    struct object *object = modules_object(console->view.modules, module);
    const char *file;
    int line;
    if (object && !console->modules.count)
        is_chosen |= module->role == MODULE_PROGRAM || object_has_own_dwarf(object);
    return is_chosen && object &&
           object_line_at(object, pc - module_bias(module, object), &file, &line);
}

static void find_escapes(struct console *console)
{
    static const char *const names[] = {"longjmp", "siglongjmp", "__longjmp_chk",
                                        "__cxa_begin_catch"};
    struct stepping *step = &console->stepping;
    struct module_list list = {0};
    modules_list(console->view.modules, step->pid, &list);
    array_each(module, &list) {
        struct object *object = modules_object(console->view.modules, *module);
        for (size_t i = 0; object && i < COUNT(names); i++) {
            uint64_t found = object_find_quickly(object, names[i]);
            if (found && !numbers_has(&step->escapes, found + module_bias(*module, object)))
                array_add(&step->escapes, found + module_bias(*module, object));
            if (found && i == COUNT(names) - 1)
                array_add(&step->catches, found + module_bias(*module, object));
        }
    }
    free(list.items);
}

/* With no `pc`, instructions are looked at again. */
static void run_until(struct console *console, uint64_t pc, uint64_t sp)
{
    struct stepping *step = &console->stepping;
    struct attendant *attendant = &console->attendant;
    step->return_pc = pc;
    step->return_sp = sp;
    attendant->is_stepping = step->stride && !pc;
    attendant->points.count = 0;
    if (pc && !step->escapes.count)
        find_escapes(console);
    for (size_t i = 0; pc && i <= step->escapes.count; i++)
        array_add(&attendant->points,
                  (struct point){step->pid, i ? step->escapes.items[i - 1] : pc, false});
    window_review(console->window, attendant->is_stepping);
}

static void run_until_return(struct console *console, struct frames *frames,
                             const struct frame *frame)
{
    const struct frame *caller = frames_caller(frames, frame);
    if (caller)
        run_until(console, caller->pc, s390_wrap(&caller->regs, caller->regs.gr[15]));
}

static void start_at(struct stepping *step, const struct frames *frames, const struct frame *frame)
{
    step->from = activation_of(frames, frame);
    step->file = frame->file;
    step->line = frame->line;
}

void stepping_begin(struct console *console, enum stride stride, bool goes_over, uint64_t left)
{
    struct stepping *step = &console->stepping;
    struct frames *frames = &console->frames;
    struct moment *thread = console->thread;
    const struct frame *frame =
        goes_over && stride != STRIDE_INSTRUCTION ? console_frame(console) : frames_get(frames, 0);
    const struct frame *home = stride == STRIDE_OUT ? frames_get(frames, frame->number + 1) : frame;
    const struct module *module = modules_find(console->view.modules, thread->pid, home->at);
    window_announce_step(console->window, thread, false);
    *step = (struct stepping){stride, goes_over, left, thread->pid, .pc = thread->regs->pc};
    step->module = module && home->line && !console->modules.count ? module->start : 0;
    start_at(step, frames, home);
    if (stride == STRIDE_OUT && frame->is_inlined)
        step->stride = STRIDE_LINE;
    if (step->stride == STRIDE_OUT) {
        step->result = type_of(frame->subprogram);
        run_until_return(console, frames, frame);
    } else {
        run_until(console, 0, 0);
    }
    console->goes_on = true;
}

void stepping_end(struct console *console)
{
    free(console->stepping.escapes.items);
    free(console->stepping.catches.items);
    console->stepping = (struct stepping){0};
    if (console->window)
        run_until(console, 0, 0);
}

/* The frame that the step began in, if `frame` is inlined into that; else `frame`. */
static const struct frame *outside_inlining(const struct stepping *step, struct frames *frames,
                                            const struct frame *frame)
{
    const struct frame *outer = frame;
    while (outer->is_inlined && outer->function.addr != step->from.function)
        outer = frames_get(frames, outer->number + 1);
    return activation_is(activation_of(frames, outer), step->from) ? outer : frame;
}

static bool is_new_line(struct console *console, struct frames *frames)
{
    struct stepping *step = &console->stepping;
    const struct frame *frame = frames_get(frames, 0);
    uint64_t at = frame->pc - frame->bias;
    uint64_t entry = die_entry(frame->subprogram);
    bool is_tail_call = frame->cfa == step->from.cfa && at == entry &&
                        frame->subprogram.addr != step->from.subprogram;
    if (step->goes_over && frame->cfa && (frame->cfa < step->from.cfa || is_tail_call)) {
        run_until_return(console, frames, frame);
        return false;
    }
    if (at >= entry && at < die_body(frame->object, frame->subprogram))
        return false;
    if (step->goes_over)
        frame = outside_inlining(step, frames, frame);
    if (object_next_statement(frame->object, at) != at) {
        if (frame->cfa != step->from.cfa)
            start_at(step, frames, frame);
        return false;
    }
    step->frame = frame->number;
    return frame->line != step->line || !activation_is(activation_of(frames, frame), step->from) ||
           !frame->file || !step->file || strcmp(frame->file, step->file) != 0;
}

/* Whether the thread has come back from running free. */
static bool has_returned(struct console *console, const struct s390_regs *regs)
{
    struct stepping *step = &console->stepping;
    bool is_deeper = s390_wrap(regs, regs->gr[15]) < step->return_sp;
    bool has_escaped = numbers_has(&step->escapes, regs->pc) &&
                       !(is_deeper && numbers_has(&step->catches, regs->pc));
    if (has_escaped)
        step->stride = STRIDE_LINE;
    else if (regs->pc != step->return_pc || is_deeper)
        return false;
    run_until(console, 0, 0);
    return !has_escaped;
}

void stepping_before(struct attendant *attendant, struct moment *moment)
{
    struct console *console = (struct console *)attendant;
    struct stepping *step = &console->stepping;
    struct frames frames = {.moment = moment, .modules = console->view.modules};
    uint64_t pc = moment->regs->pc;
    if (!step->stride || moment->tid != step->from.tid || (!step->has_moved && pc == step->pc) ||
        (step->return_pc && !has_returned(console, moment->regs)))
        return;
    step->is_done = step->stride == STRIDE_OUT ||
                    (stepping_inspects(attendant, moment->pid, pc) &&
                     (step->stride == STRIDE_INSTRUCTION || is_new_line(console, &frames)));
    frames_free(&frames);
    if (step->is_done)
        window_director(console->window)->must_halt = moment->has_acted = true;
}

void stepping_after(struct console *console, struct moment *moment, const struct event *event)
{
    struct stepping *step = &console->stepping;
    struct s390_insn insn;
    if (!step->stride || moment->tid != step->from.tid || event->type == EVENT_STATE)
        return;
    step->has_moved = true;
    if (!step->goes_over || step->return_pc || event->type != EVENT_INSN ||
        !(event->insn.flags & EVENT_TAKEN))
        return;
    /* BRAS also jumps over a literal pool, and never comes back; a real call links register 14. */
    s390_decode(event->insn.bytes, &insn);
    if (insn.row && s390_is_call(&insn) && insn.operands[0].value == 14 &&
        stepping_inspects(&console->attendant, event->pid, event->pc))
        run_until(console, event->pc + insn.length, s390_wrap(moment->regs, moment->regs->gr[15]));
}

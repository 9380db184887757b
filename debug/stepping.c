#include "debug/stepping.h"

#include "arch/s390x/branch.h"
#include "session/policy.h"

/* A step by line may end where there is source: by default, in code that was built with -g. */
bool stepping_inspects(struct debugger_hooks *hooks, int32_t pid, uint64_t pc)
{
    struct target *target = (struct target *)hooks;
    const struct stepping *step = &target->stepping;
    const struct module *module = modules_find(target->session->modules, pid, pc);
    bool is_chosen = module && module->start == step->module;
    if (pid != step->pid || (step->kind == STEP_BY_INSTRUCTION && !target->step_modules.count))
        return pid == step->pid;
    for (size_t i = 0; module && i < target->step_modules.count; i++)
        is_chosen |= module_is_named(target->step_modules.items[i], module->path);
    if (step->kind == STEP_BY_INSTRUCTION || !module)
        return is_chosen;
    struct object *object = modules_object(target->session->modules, module);
    const char *file;
    int line;
    if (object && !target->step_modules.count)
        is_chosen |= module->role == MODULE_PROGRAM || object_has_own_dwarf(object);
    return is_chosen && object &&
           object_line_at(object, pc - module_bias(module, object), &file, &line);
}

static void find_escapes(struct target *target)
{
    static const char *const names[] = {"longjmp", "siglongjmp", "__longjmp_chk",
                                        "__cxa_begin_catch"};
    struct stepping *step = &target->stepping;
    struct module_list list = {0};
    modules_list(target->session->modules, step->pid, &list);
    array_each(module, &list) {
        struct object *object = modules_object(target->session->modules, module);
        for (size_t i = 0; object && i < COUNT(names); i++) {
            uint64_t found = object_find_quickly(object, names[i]);
            if (found && !numbers_has(&step->escapes, found + module_bias(module, object)))
                array_add(&step->escapes, found + module_bias(module, object));
            if (found && i == COUNT(names) - 1)
                array_add(&step->catches, found + module_bias(module, object));
        }
    }
    free(list.items);
}

/* With no `pc`, instructions are looked at again. */
static void run_until(struct target *target, uint64_t pc, uint64_t sp)
{
    struct stepping *step = &target->stepping;
    struct debugger_hooks *hooks = &target->hooks;
    step->return_pc = pc;
    step->return_sp = sp;
    hooks->is_stepping = step->kind && !pc;
    hooks->points.count = 0;
    if (pc && !step->escapes.count)
        find_escapes(target);
    for (size_t i = 0; pc && i <= step->escapes.count; i++)
        array_add(&hooks->points,
                  (struct stop_point){step->pid, i ? step->escapes.items[i - 1] : pc,
                                      .sees_mappings = false});
    session_direct(target->session, hooks->is_stepping);
}

static void run_until_return(struct target *target, struct frames *frames,
                             const struct frame *frame)
{
    const struct frame *caller = frames_caller(frames, frame);
    if (caller)
        run_until(target, caller->pc, s390_wrap(&caller->regs, caller->regs.gr[15]));
}

static void start_at(struct stepping *step, const struct frames *frames, const struct frame *frame)
{
    step->from = activation_of(frames, frame);
    step->file = frame->file;
    step->line = frame->line;
}

const struct frame *stepping_set_out(struct target *target, struct frames *frames, size_t selected,
                                     enum step_kind kind, bool goes_over)
{
    struct stepping *step = &target->stepping;
    struct thread_context *thread = frames->ctx;
    const struct frame *frame =
        frames_get(frames, goes_over && kind != STEP_BY_INSTRUCTION ? selected : 0);
    const struct frame *home = kind == STEP_OUT ? frames_get(frames, frame->number + 1) : frame;
    const struct module *module = modules_find(target->session->modules, thread->pid, home->at);
    *step = (struct stepping){kind, goes_over, thread->pid, .pc = thread->regs->pc};
    step->module = module && home->line && !target->step_modules.count ? module->start : 0;
    step->goroutine = goroutine_of(thread, target->session->modules);
    start_at(step, frames, home);
    return frame;
}

void stepping_begin(struct target *target, struct frames *frames, size_t selected,
                    enum step_kind kind, bool goes_over)
{
    struct stepping *step = &target->stepping;
    const struct frame *frame = stepping_set_out(target, frames, selected, kind, goes_over);
    if (kind == STEP_OUT && frame->is_inlined)
        step->kind = STEP_BY_LINE;
    if (step->kind == STEP_OUT) {
        step->result = type_of(frame->subprogram);
        run_until_return(target, frames, frame);
    } else {
        run_until(target, 0, 0);
    }
}

void stepping_end(struct target *target)
{
    free(target->stepping.escapes.items);
    free(target->stepping.catches.items);
    target->stepping = (struct stepping){0};
    run_until(target, 0, 0);
}

const struct frame *stepping_outside_inlining(const struct stepping *step, struct frames *frames,
                                              const struct frame *frame)
{
    const struct frame *outer = frame;
    while (outer->is_inlined && outer->function.addr != step->from.function)
        outer = frames_get(frames, outer->number + 1);
    return activation_is(activation_of(frames, outer), step->from) ? outer : frame;
}

static bool is_new_line(struct target *target, struct frames *frames)
{
    struct stepping *step = &target->stepping;
    const struct frame *frame = frames_get(frames, 0);
    uint64_t at = frame->pc - frame->bias;
    uint64_t entry = die_entry(frame->subprogram);
    bool is_tail_call = frame->cfa == step->from.cfa && at == entry &&
                        frame->subprogram.addr != step->from.subprogram;
    if (step->goes_over && frame->cfa && (frame->cfa < step->from.cfa || is_tail_call)) {
        run_until_return(target, frames, frame);
        return false;
    }
    if (at >= entry && at < die_body(frame->object, frame->subprogram))
        return false;
    if (step->goes_over)
        frame = stepping_outside_inlining(step, frames, frame);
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
static bool has_returned(struct target *target, const struct s390_regs *regs)
{
    struct stepping *step = &target->stepping;
    bool is_deeper = s390_wrap(regs, regs->gr[15]) < step->return_sp;
    bool has_escaped = numbers_has(&step->escapes, regs->pc) &&
                       !(is_deeper && numbers_has(&step->catches, regs->pc));
    if (has_escaped)
        step->kind = STEP_BY_LINE;
    else if (regs->pc != step->return_pc || is_deeper)
        return false;
    run_until(target, 0, 0);
    return !has_escaped;
}

static bool is_stepped(struct stepping *step, struct thread_context *ctx)
{
    uint64_t shift;
    if (!step->goroutine.address || !step->return_pc)
        return ctx->tid == step->from.tid;
    if (ctx->pid != step->pid || !goroutine_follow(&step->goroutine, ctx, &shift))
        return false;
    step->from.tid = ctx->tid;
    step->from.cfa += shift;
    step->return_sp += shift;
    return true;
}

void stepping_before(struct debugger_hooks *hooks, struct thread_context *ctx)
{
    struct target *target = (struct target *)hooks;
    struct stepping *step = &target->stepping;
    struct frames frames = {.ctx = ctx, .modules = target->session->modules};
    uint64_t pc = ctx->regs->pc;
    if (!step->kind || step->is_backwards || !is_stepped(step, ctx) ||
        (!step->has_moved && pc == step->pc) ||
        (step->return_pc && !has_returned(target, ctx->regs)))
        return;
    step->is_done = step->kind == STEP_OUT ||
                    (stepping_inspects(hooks, ctx->pid, pc) &&
                     (step->kind == STEP_BY_INSTRUCTION || is_new_line(target, &frames)));
    frames_free(&frames);
    if (step->is_done)
        target->session->policy.must_stop_all = ctx->has_acted = true;
}

void stepping_after(struct target *target, struct thread_context *ctx, const struct event *event)
{
    struct stepping *step = &target->stepping;
    struct s390_insn insn;
    if (!step->kind || step->is_backwards || ctx->tid != step->from.tid ||
        event->type >= EVENT_STATE)
        return;
    step->has_moved = true;
    if (!step->goes_over || step->return_pc || event->type != EVENT_INSN ||
        !(event->insn.flags & EVENT_TAKEN))
        return;
    /* BRAS also jumps over a literal pool, and never comes back; a real call links register 14. */
    s390_decode(event->insn.bytes, &insn);
    if (insn.row && s390_is_call(&insn) && insn.operands[0].value == 14 &&
        stepping_inspects(&target->hooks, event->pid, event->pc))
        run_until(target, event->pc + insn.length, s390_wrap(ctx->regs, ctx->regs->gr[15]));
}

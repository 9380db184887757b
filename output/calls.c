#include "output/calls.h"

#include "arch/s390x/branch.h"

/* Frames that are never seen to end must not pile up without bound. */
enum { LINK = 14, SP = 15, MOST_FRAMES = 1 << 18 };

/* A thread comes to a new address. */
struct move {
    struct calls *calls;
    struct call_stack *stack;
    const struct event *event;
    const struct s390_regs *regs;
    uint64_t to, sp;
};

static struct call_stack *find(const struct calls *calls, int32_t tid)
{
    array_each(stack, &calls->stacks)
        if (stack->tid == tid)
            return stack;
    return NULL;
}

static struct call_frame *top(const struct move *move)
{
    size_t count = move->stack->frames.count;
    return count ? &move->stack->frames.items[count - 1] : NULL;
}

static struct place locate(const struct move *move, uint64_t address)
{
    return modules_locate(move->calls->modules, move->event->pid, address);
}

static void show(const struct move *move, enum call_kind kind, const struct call_frame *frame)
{
    struct call_note note = {kind,           move->event,     move->stack->frames.count,
                             frame->address, frame->function, move->regs,
                             frame->entry_r2};
    move->calls->show(move->calls->context, &note);
}

static void enter(const struct move *move, enum call_kind kind, uint64_t interrupted_sp)
{
    struct call_frame frame = {
        s390_wrap(move->regs, move->regs->gr[LINK]),
        move->sp,
        interrupted_sp,
        move->to,
        modules_locate_callee(move->calls->modules, move->event->pid, move->to),
        (uint8_t)kind,
        locate(move, move->to).is_stub,
        move->regs->gr[2]};
    show(move, kind, &frame);
    if (move->stack->frames.count < MOST_FRAMES)
        array_add(&move->stack->frames, frame);
}

static void leave(const struct move *move, enum call_kind kind)
{
    struct call_frame frame = move->stack->frames.items[--move->stack->frames.count];
    show(move, kind, &frame);
}

/* A function and those that it has tail-called end together. */
static void leave_group(const struct move *move, enum call_kind kind)
{
    for (bool is_tail = true; is_tail && top(move);) {
        is_tail = top(move)->kind == CALL_TAIL;
        leave(move, kind);
    }
}

/* A handler's stack may lie anywhere. */
static bool is_outside(const struct call_frame *handler, uint64_t sp)
{
    bool is_near_handler = sp <= handler->sp && handler->sp - sp < sp - handler->interrupted_sp;
    return sp >= handler->interrupted_sp && !is_near_handler;
}

/* How many frames are still alive by the stack pointer alone. */
static size_t living_frames(const struct move *move)
{
    const struct call_frame *frames = move->stack->frames.items;
    size_t count = move->stack->frames.count;
    for (size_t i = count; move->stack->handlers && i-- > 0;)
        if (frames[i].kind == CALL_HANDLER && is_outside(&frames[i], move->sp))
            count = i;
    while (count && frames[count - 1].sp < move->sp && frames[count - 1].kind != CALL_HANDLER)
        count--;
    return count;
}

static bool is_entry(const struct place *place)
{
    return place->symbol && !place->offset && !strstr(place->symbol, ".cold");
}

/* What catches them may lie right behind the call. */
static bool never_returns(const struct place *function)
{
    static const char *const names[] = {"__cxa_throw", "__cxa_rethrow", "_Unwind_Resume"};
    for (size_t i = 0; function->symbol && i < COUNT(names); i++)
        if (strcmp(function->symbol, names[i]) == 0)
            return true;
    return false;
}

/* For a jump to a computed address, or a gap in the trace. Returns whether any frame has ended. */
static bool unwind(const struct move *move, bool has_gap)
{
    size_t living = living_frames(move);
    bool has_unwound = living < move->stack->frames.count;
    while (move->stack->frames.count > living)
        leave_group(move, CALL_UNWOUND);
    const struct call_frame *frame = top(move);
    if (!frame || frame->sp != move->sp)
        return has_unwound;
    if (frame->back == move->to) {
        leave_group(move, never_returns(&frame->function) ? CALL_UNWOUND : CALL_RETURN);
        return true;
    }
    struct place place = locate(move, move->to);
    if (!has_unwound && !(has_gap && !is_entry(&place)))
        return false;
    leave_group(move, CALL_UNWOUND);
    return true;
}

static void jump(const struct move *move, const struct s390_insn *insn)
{
    const struct s390_role *role = &insn->row->roles[insn->count - 1];
    bool is_computed = role->class != S390_CLASS_RELATIVE;
    if (is_computed && unwind(move, false))
        return;
    struct call_frame *frame = top(move);
    if (!frame && role->class == S390_CLASS_GR && insn->operands[insn->count - 1].value == LINK) {
        struct call_frame unseen = {.address = move->event->pc,
                                    .function = locate(move, move->event->pc)};
        unseen.function.offset = 0;
        show(move, CALL_RETURN, &unseen);
        return;
    }
    if (frame && frame->sp != move->sp)
        return;
    struct place to = locate(move, move->to);
    if (!is_entry(&to) || place_is_resolver(&to))
        return;
    struct place from = locate(move, move->event->pc);
    if (frame && frame->is_in_stub)
        frame->is_in_stub = to.is_stub;
    else if (to.symbol != from.symbol && !from.is_stub && !place_is_resolver(&from))
        enter(move, CALL_TAIL, 0);
}

static void branch(const struct move *move)
{
    struct s390_insn insn;
    event_decode(move->event, &insn);
    if (s390_kind(&insn) != S390_KIND_BRANCH)
        return;
    if (!s390_is_call(&insn)) {
        jump(move, &insn);
        return;
    }
    /* With another register it mostly jumps over constants. */
    struct place to = locate(move, move->to);
    if (insn.operands[0].value != LINK && !is_entry(&to))
        return;
    enter(move, CALL_PLAIN, 0);
    top(move)->back = s390_wrap(move->regs, move->regs->gr[insn.operands[0].value]);
}

/* Code that is not traced has run. */
static void resume(const struct move *move)
{
    if (unwind(move, true))
        return;
    struct place to = locate(move, move->to);
    struct call_frame *frame = top(move);
    /* Its caller has made another call, so it has returned unseen. */
    if (frame && frame->sp == move->sp && frame->kind != CALL_HANDLER && is_entry(&to) &&
        frame->address != move->to && frame->back != s390_wrap(move->regs, move->regs->gr[LINK])) {
        leave_group(move, CALL_UNWOUND);
        frame = top(move);
    }
    if (frame && frame->is_in_stub && frame->sp == move->sp && frame->function.symbol &&
        to.symbol && strstr(to.symbol, frame->function.symbol))
        frame->is_in_stub = false;
    else if (is_entry(&to) && !(frame && frame->address == move->to && frame->sp == move->sp))
        enter(move, CALL_CALLBACK, 0);
}

static void forget(struct calls *calls, struct call_stack *stack)
{
    free(stack->frames.items);
    *stack = calls->stacks.items[--calls->stacks.count];
}

static struct move begin_move(struct calls *calls, struct shadow *shadow, const struct event *event)
{
    struct call_stack *stack = find(calls, event->tid);
    if (!stack) {
        array_add(&calls->stacks, (struct call_stack){.tid = event->tid});
        stack = &calls->stacks.items[calls->stacks.count - 1];
    }
    const struct s390_regs *regs = &shadow_thread(shadow, event)->regs;
    struct move move = {calls, stack, event, regs, event->pc, s390_wrap(regs, regs->gr[SP])};
    if (event->type == EVENT_INSN && event->pc != stack->expected)
        resume(&move);
    stack->expected = event->pc;
    return move;
}

void calls_resume(struct calls *calls, struct shadow *shadow, const struct event *event)
{
    begin_move(calls, shadow, event);
}

void calls_follow(struct calls *calls, struct shadow *shadow, const struct event *event)
{
    bool is_handled = event->type == EVENT_SIGNAL && event->signal.outcome == SIGNAL_HANDLED;
    if (event->type == EVENT_THREAD && find(calls, event->tid))
        forget(calls, find(calls, event->tid));
    if (event->type != EVENT_INSN && !is_handled) {
        shadow_follow(shadow, event);
        return;
    }
    struct move move = begin_move(calls, shadow, event);
    struct call_stack *stack = move.stack;
    const struct s390_regs *regs = move.regs;
    uint64_t old_sp = move.sp;
    shadow_follow(shadow, event);
    move.to = stack->expected = is_handled ? event->signal.handler : event->insn.next;
    move.sp = s390_wrap(regs, regs->gr[SP]);
    stack->handlers |= is_handled;
    if (is_handled)
        enter(&move, CALL_HANDLER, old_sp);
    else if (event->insn.flags & EVENT_TAKEN)
        branch(&move);
}

size_t calls_depth(const struct calls *calls, int32_t tid)
{
    const struct call_stack *stack = find(calls, tid);
    return stack ? stack->frames.count : 0;
}

void calls_free(struct calls *calls)
{
    array_each(stack, &calls->stacks)
        free(stack->frames.items);
    free(calls->stacks.items);
}

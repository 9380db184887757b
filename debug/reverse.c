#include "debug/reverse.h"

#include "debug/stepping.h"
#include "replay/player.h"

enum { LINK = 14, SP = 15 };

struct search {
    struct player_goal goal;
    struct target *target;
    int32_t tid;
    struct cursor cursor;
    struct trace_policy policy; /* which wants nothing */
    struct player player;
    struct position earliest; /* of the thread's instructions that it has come to */
    bool has_ended, is_interrupted;

    enum { TO_INSN, TO_CALL, TO_SIGNAL } kind;
    uint64_t return_pc, sp;

    /* The thread at the cursor, if `frames` has its context. */
    struct cursor_context context;
    struct frames frames;
};

static bool ignore(struct sink *sink, const struct event *event)
{
    return sink && event;
}

static bool selects(struct trace_policy *policy, int32_t tid, uint32_t ordinal)
{
    (void)policy, (void)tid, (void)ordinal;
    return false;
}

static uint64_t stack_pointer(struct search *search)
{
    const struct recorded_thread *thread = cursor_thread(&search->cursor, search->tid);
    return thread ? recorded_stack_pointer(thread) : 0;
}

static bool is_handler_entry(struct search *search)
{
    struct wire_event room;
    const struct event *event = cursor_event(&search->cursor, &room);
    struct s390_regs regs = {0};
    event_apply_regs(event, &regs);
    return event->type == EVENT_SIGNAL && event->tid == search->tid && regs.gr[SP] == search->sp;
}

/* At a call from the right place: whether it is that of the right activation. */
static bool is_shallow_enough(struct search *search)
{
    struct stepping *step = &search->target->stepping;
    struct cursor_context context;
    uint64_t shift = 0;
    if (step->goroutine.address && !(cursor_context(&search->cursor, search->tid, &context) &&
                                     goroutine_follow(&step->goroutine, &context.ctx, &shift)))
        return false;
    step->from.cfa += shift;
    search->sp += shift;
    return stack_pointer(search) >= search->sp;
}

static bool ends_at(struct player_goal *goal, struct cursor *cursor)
{
    struct search *search = (struct search *)goal;
    const struct site *site = cursor_site(cursor);
    if (!site) {
        search->has_ended = !cursor_thread(cursor, search->tid);
        return search->has_ended || (search->kind == TO_SIGNAL && is_handler_entry(search));
    }
    if (segment_thread(cursor->segment, cursor->step)->tid != search->tid)
        return false;
    search->earliest = cursor_position(cursor);
    return search->kind == TO_INSN ||
           (search->kind == TO_CALL && site->flags & EVENT_TAKEN &&
            site->pc + s390_length(site->bytes[0]) == search->return_pc &&
            is_shallow_enough(search));
}

/* False at the start of the thread or of the recording, and after an interrupt. */
static bool go_back(struct search *search, int kind, uint64_t return_pc, uint64_t sp)
{
    uint64_t calls[] = {return_pc - 2, return_pc - 4, return_pc - 6};
    search->kind = kind;
    search->return_pc = return_pc;
    search->sp = sp;
    search->goal.addresses = (struct numbers){calls, kind == TO_CALL ? COUNT(calls) : 0, 0};
    frames_free(&search->frames);
    search->frames.ctx = NULL;
    search->is_interrupted = player_run_back(&search->player, &search->goal) == PLAYER_INTERRUPTED;
    search->goal.addresses = (struct numbers){0};
    return search->goal.is_reached && !search->has_ended;
}

static bool go_to_insn(struct search *search)
{
    return go_back(search, TO_INSN, 0, 0);
}

/* At an instruction of the thread. */
static const struct frame *innermost(struct search *search)
{
    if (!search->frames.ctx && cursor_context(&search->cursor, search->tid, &search->context))
        search->frames.ctx = &search->context.ctx;
    search->frames.modules = cursor_modules(&search->cursor);
    return search->frames.ctx ? frames_get(&search->frames, 0) : NULL;
}

/* To the call that has made a frame, or to the last instruction before its signal. */
static bool leave(struct search *search, struct frames *frames, const struct frame *frame)
{
    const struct frame *caller = frame->is_trampoline ? frame : frames_caller(frames, frame);
    if (!caller)
        return go_to_insn(search);
    uint64_t sp = s390_wrap(&caller->regs, caller->regs.gr[SP]);
    if (caller->is_trampoline)
        return go_back(search, TO_SIGNAL, 0, sp) && go_to_insn(search);
    return go_back(search, TO_CALL, caller->pc, sp);
}

static bool is_return(const struct site *site)
{
    enum { BCR = 0x07 };
    return site->flags & EVENT_TAKEN && site->bytes[0] == BCR && (site->bytes[1] & 15) == LINK;
}

/* To the thread's instruction before, or over all of a call or a handler that ends with that. */
static bool go_over(struct search *search)
{
    const struct recorded_thread *thread = cursor_thread(&search->cursor, search->tid);
    uint64_t pc = thread ? thread->pc : 0;
    uint64_t sp = stack_pointer(search);
    uint64_t cfa = search->target->stepping.from.cfa;
    if (!go_to_insn(search))
        return false;
    for (;;) {
        const struct site *site = cursor_site(&search->cursor);
        bool goes_on = site->pc + s390_length(site->bytes[0]) == pc;
        const struct frame *frame =
            site->computes_next && !site->is_call && !goes_on ? innermost(search) : NULL;
        if (!frame)
            return true;
        /* If the call is from before the recording, the step ends at the return. */
        if (is_return(site) && stack_pointer(search) == sp) {
            struct position from = cursor_position(&search->cursor);
            if (go_back(search, TO_CALL, pc, sp) || search->is_interrupted ||
                !cursor_go(&search->cursor, from))
                return search->goal.is_reached && !search->has_ended;
            search->has_ended = false;
            return true;
        }
        if (!frame->is_trampoline && !(frame->cfa && frame->cfa < cfa))
            return true;
        if (!leave(search, &search->frames, frame))
            return false;
    }
}

/* One line of one activation. */
struct line {
    const char *file;
    int number;
    struct activation home;
    size_t frame;
};

static bool is_same_line(struct line a, struct line b)
{
    return a.number == b.number && a.file && b.file && strcmp(a.file, b.file) == 0 &&
           activation_is(a.home, b.home);
}

/* That of the instruction at the cursor; none in a prologue. */
static struct line line_here(struct search *search, bool *starts_statement)
{
    const struct stepping *step = &search->target->stepping;
    const struct frame *frame = innermost(search);
    if (!frame || !frame->object)
        return (struct line){0};
    uint64_t at = frame->pc - frame->bias;
    *starts_statement = object_next_statement(frame->object, at) == at;
    if (at >= die_entry(frame->subprogram) && at < die_body(frame->object, frame->subprogram))
        return (struct line){0};
    if (step->goes_over)
        frame = stepping_outside_inlining(step, &search->frames, frame);
    return (struct line){frame->file, frame->line, activation_of(&search->frames, frame),
                         frame->number};
}

/* A step forwards would end at the first statement of each stretch of instructions from one line.
 */
static bool go_to_line(struct search *search, struct reverse_step *found)
{
    struct target *target = search->target;
    struct line line = {0};
    while (target->stepping.goes_over ? go_over(search) : go_to_insn(search)) {
        bool starts_statement = false;
        bool is_steppable = stepping_inspects(&target->hooks, target->stepping.pid,
                                              cursor_site(&search->cursor)->pc);
        struct line here = is_steppable ? line_here(search, &starts_statement) : (struct line){0};
        if (found->is_found && is_steppable && !is_same_line(line, here))
            return true;
        if (here.file && starts_statement) {
            *found = (struct reverse_step){cursor_position(&search->cursor), here.frame,
                                           .is_found = true};
            line = here;
        }
    }
    return found->is_found && !search->is_interrupted;
}

static bool has_activation(struct search *search, struct activation activation)
{
    const struct frame *frame = innermost(search);
    while (frame && frame->is_inlined &&
           !activation_is(activation_of(&search->frames, frame), activation))
        frame = frames_get(&search->frames, frame->number + 1);
    return frame && frame->is_inlined;
}

static bool go_out(struct search *search, struct frames *frames, const struct frame *frame)
{
    struct activation activation = activation_of(frames, frame);
    const struct frame *inner = frames_get(frames, 0);
    if (!frame->is_inlined)
        return leave(search, frames, frame);
    while (frames_caller(frames, inner) && frames_caller(frames, inner)->number <= frame->number) {
        if (!leave(search, frames, inner))
            return false;
        inner = frames_caller(frames, inner);
    }
    while (has_activation(search, activation))
        if (!go_over(search))
            return false;
    return true;
}

struct reverse_step reverse_find(struct target *target, const struct cursor *from,
                                 struct frames *frames, const struct frame *frame)
{
    const struct stepping *step = &target->stepping;
    struct reverse_step found = {0};
    struct search search = {.goal.ends_at = ends_at,
                            .target = target,
                            .tid = frames->ctx->tid,
                            .policy = {{.put = ignore}, .selects = selects, .has_debugger = true},
                            .earliest = cursor_position(from)};
    cursor_init(&search.cursor, from->timeline);
    cursor_go(&search.cursor, cursor_position(from));
    player_init(&search.player, &search.cursor, &search.policy);
    bool is_found;
    if (step->kind == STEP_BY_LINE)
        is_found = go_to_line(&search, &found);
    else if (step->kind == STEP_OUT)
        is_found = go_out(&search, frames, frame);
    else
        is_found = step->goes_over ? go_over(&search) : go_to_insn(&search);
    if (!is_found || step->kind != STEP_BY_LINE)
        found = (struct reverse_step){search.earliest, 0, is_found, search.is_interrupted};
    frames_free(&search.frames);
    player_free(&search.player);
    cursor_free(&search.cursor);
    return found;
}

#include "analysis/origins/calls.h"

#include "analysis/origins/places.h"
#include "replay/context.h"
#include "symbols/data/frames.h"

bool calls_go_to(struct cursor *cursor, int32_t tid, uint64_t address)
{
    enum { LONGEST_CALL = 1 << 22 };
    for (unsigned i = 0; i < LONGEST_CALL && writers_previous(cursor, tid); i++) {
        const struct site *site = cursor_site(cursor);
        if (site->is_call && address - site->pc < s390_length(site->bytes[0]))
            return true;
    }
    return false;
}

/* How many arguments there are is not known, so any but the first must just have been set. */
bool calls_find_wild_argument(struct search *search, struct trail *argument)
{
    enum { SETTING_UP = 12 };
    struct cursor *cursor = search->cursor;
    const struct segment_thread *thread = segment_thread(cursor->segment, cursor->step);
    struct trail call = {cursor_position(cursor), thread->pid, .tid = thread->tid};
    for (unsigned reg = 2; reg <= 5; reg++) {
        *argument = trail_register(&call, reg);
        if (!passage_is_wild(cursor, argument))
            continue;
        struct writer writer = writers_find(search, *argument);
        if (writer.bytes.size == argument->size &&
            (reg == 2 ||
             (writer.kind == WRITTEN_BY_STEP && writer.position.chunk == call.position.chunk &&
              writer.position.step + SETTING_UP >= call.position.step &&
              cursor_go(cursor, writer.position) && cursor_site(cursor) &&
              places_is_own(cursor, call.pid, cursor_site(cursor)->pc))))
            return true;
    }
    return false;
}

/* It may be putting back the caller's value, from the stack or as longjmp does. */
static bool may_restore(const struct passage *passage)
{
    unsigned base = passage->insn.operands[1].base;
    return passage->is_save ||
           (passage->kind == PASSAGE_COPY && trail_is_stored(passage->inputs.items) &&
            (base == 15 || base == 11 || passage->insn.row->flow == S390_FLOW_MULTIPLE ||
             !trail_is_general(&passage->output)));
}

/* Go's callees save no registers. */
static bool is_go(struct cursor *cursor, const struct passage *passage)
{
    struct modules *modules = cursor_modules(cursor);
    const struct module *module = modules_find(modules, passage->output.pid, passage->pc);
    const struct object *object = module ? modules_object(modules, module) : NULL;
    return object && object_section(object, ".go.buildinfo").size;
}

bool calls_is_clobber(struct cursor *cursor, const struct passage *passage, struct position use)
{
    enum { FURTHEST_RETURN = 4096 };
    const struct trail *output = &passage->output;
    if (!trail_is_callee_saved(output) || (!trail_is_general(output) && output->at >= 8) ||
        may_restore(passage) || !cursor_go(cursor, passage->position))
        return false;
    const struct segment *segment = cursor->segment;
    size_t end = use.chunk == segment->chunk ? use.step : segment->steps.count;
    unsigned depth = 0;
    for (uint32_t step = cursor->step; step < end && step < cursor->step + FURTHEST_RETURN;
         step++) {
        const struct site *site = segment_site(segment, step);
        if (!site) /* a signal's handler would return without having been called */
            return false;
        if (segment_thread(segment, step)->tid != output->tid)
            continue;
        if (site_returns(site) && !depth--)
            return !is_go(cursor, passage);
        depth += site->is_call;
    }
    return false;
}

/* In the call of the function that has called abort, if all three lie in one library; else 0. */
static uint64_t find_report(struct cursor *cursor, struct thread_context *ctx)
{
    enum { MOST_FRAMES = 8 };
    struct frames frames = {.ctx = ctx, .modules = cursor_modules(cursor), .skips_dwarf = true};
    const struct frame *frame;
    uint64_t at = 0;
    for (size_t n = 0; !at && n < MOST_FRAMES && (frame = frames_get(&frames, n + 2)); n++) {
        const struct frame *inner = frames_get(&frames, n);
        const char *symbol = modules_locate(frames.modules, ctx->pid, inner->at).symbol;
        if (symbol && strcmp(symbol, "abort") == 0 && frame->object == inner->object &&
            frames_get(&frames, n + 1)->object == inner->object &&
            !places_is_own(cursor, ctx->pid, frame->at))
            at = frame->at;
    }
    frames_free(&frames);
    return at;
}

/* Calls that have returned are passed over, such as that which translates assert's message. */
bool calls_go_to_refusal(struct cursor *cursor, int32_t tid)
{
    enum { FURTHEST_CHECK = 1 << 16 };
    struct cursor_context context;
    uint64_t report = cursor_context(cursor, tid, &context) ? find_report(cursor, &context.ctx) : 0;
    int32_t pid = context.ctx.pid;
    unsigned depth = 0;
    if (!report || !calls_go_to(cursor, tid, report))
        return false;
    for (unsigned i = 0; i < FURTHEST_CHECK && writers_previous(cursor, tid); i++) {
        const struct site *site = cursor_site(cursor);
        if (site_returns(site)) {
            depth++;
        } else if (site->is_call) {
            depth -= depth > 0;
        } else if (!depth && site_decides(site)) {
            struct modules *modules = cursor_modules(cursor);
            return modules_find(modules, pid, site->pc) == modules_find(modules, pid, report) &&
                   !places_is_own(cursor, pid, site->pc);
        }
    }
    return false;
}

#include "replay/context.h"

/* The recording has the next instruction itself, even where it lacks the memory around it. */
static size_t read_memory(struct thread_context *ctx, uint64_t address, void *buffer, size_t size)
{
    struct cursor *cursor = ctx->owner;
    size_t got = cursor_read(cursor, ctx->pid, address, buffer, size);
    const struct site *site =
        got < size && cursor->step < cursor->segment->steps.count ? cursor_site(cursor) : NULL;
    if (!site || site->pc != address ||
        segment_thread(cursor->segment, cursor->step)->pid != ctx->pid ||
        got >= s390_length(site->bytes[0]))
        return got;
    got = size < s390_length(site->bytes[0]) ? size : s390_length(site->bytes[0]);
    memcpy(buffer, site->bytes, got);
    return got;
}

static size_t read_earlier(struct thread_context *ctx, uint64_t address, void *buffer, size_t size)
{
    struct cursor *cursor = ctx->owner;
    if (!cursor->step)
        return 0;
    cursor->step--;
    size_t got = cursor_read(cursor, ctx->pid, address, buffer, size);
    cursor->step++;
    return got;
}

/* Format 1 does not say what is mapped. */
static bool is_mapped(struct thread_context *ctx, uint64_t address)
{
    struct cursor *cursor = ctx->owner;
    const struct address_space *space = layout_space(cursor_layout(cursor), ctx->pid);
    /* The mappings come with the first snapshot, as does the auxiliary vector. Until then, any may
     * exist. */
    return cursor->timeline->upgraded || !space || !space->auxiliary_vector.size ||
           layout_region(space, address);
}

bool cursor_context(struct cursor *cursor, int32_t tid, struct cursor_context *context)
{
    static const struct context_ops ops = {read_memory, .read_earlier = read_earlier,
                                           .is_mapped = is_mapped};
    const struct recorded_thread *thread = cursor_thread(cursor, tid);
    if (!thread)
        return false;
    recorded_registers(thread, &context->regs, context->knows);
    context->ctx = (struct thread_context){&ops,
                                           cursor,
                                           thread->pid,
                                           tid,
                                           true,
                                           &context->regs,
                                           thread->ordinal,
                                           .is_recorded = true,
                                           .number = cursor_number(cursor),
                                           .knows = context->knows};
    return true;
}

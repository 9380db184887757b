#include "symbols/stack.h"

#include "symbols/data/frames.h"
#include "symbols/libunwind.h"

size_t stack_unwind(struct thread_context *ctx, struct modules *modules, uint64_t *frames,
                    size_t most)
{
    struct frames all = {ctx, modules, .skips_dwarf = true};
    size_t count = 0;
    context_fetch_fp_regs(ctx); /* a leaf function keeps general registers in floating-point ones */
#ifdef __s390x__
    if (s390_amode(ctx->regs) == 64 && (count = libunwind_walk(ctx, modules, frames, most)))
        return count;
#endif
    for (const struct frame *frame; count < most && (frame = frames_get(&all, count)); count++)
        frames[count] = frame->is_trampoline ? frame->pc : frame->at;
    frames_free(&all);
    return count;
}

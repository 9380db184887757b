#include "debug/goroutine.h"

enum { G = 13, SP = 15 };

/* A runtime.g begins with the two ends of its stack. */
static struct goroutine read_goroutine(struct thread_context *ctx)
{
    struct goroutine found = {.address = ctx->regs->gr[G]};
    uint64_t start;
    bool is_on_its_stack = context_read_number(ctx, found.address, 8, &start) &&
                           context_read_number(ctx, found.address + 8, 8, &found.stack_end) &&
                           start <= ctx->regs->gr[SP] && ctx->regs->gr[SP] < found.stack_end;
    return is_on_its_stack ? found : (struct goroutine){0};
}

struct goroutine goroutine_of(struct thread_context *ctx, struct modules *modules)
{
    const struct module *module = modules_find(modules, ctx->pid, ctx->regs->pc);
    struct object *object = module ? modules_object(modules, module) : NULL;
    bool is_go = object && object_find_symbol(object, "runtime.newstack", &(size_t){0});
    return is_go ? read_goroutine(ctx) : (struct goroutine){0};
}

bool goroutine_follow(struct goroutine *goroutine, struct thread_context *ctx, uint64_t *shift)
{
    struct goroutine now = read_goroutine(ctx);
    if (now.address != goroutine->address)
        return false;
    *shift = now.stack_end - goroutine->stack_end;
    *goroutine = now;
    return true;
}

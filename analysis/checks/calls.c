#include "analysis/checks/calls.h"

#include "analysis/checks/extension.h"
#include "analysis/checks/heap.h"
#include "analysis/checks/saved.h"
#include "analysis/checks/undefined.h"

/* Calls that are never seen to end must not pile up without bound. */
enum { MOST_CALLS = 1 << 18 };

static struct callee *new_callee(struct walk *walk, struct callee callee)
{
    struct callee *copy = alloc_copy(&callee, sizeof callee);
    array_add(&walk->callees, copy);
    return copy;
}

static const struct callee *callee_at(struct walk *walk, uint64_t address)
{
    static const struct callee inside_function;
    struct checked_space *space = walk->thread->space;
    const struct callee *known = table_get_pointer(&space->callees, address);
    if (known && (known->start || !walk->site->is_call))
        return known;
    struct located at = walk_locate(walk, address);
    const struct symbol *symbol = at.object ? object_symbol_at(at.object, address - at.bias) : NULL;
    struct callee callee = {address, .allocator = at.object ? heap_classify(walk, at, address) : 0};
    if (symbol && symbol->address + at.bias == address) {
        callee.size = symbol->size;
        callee.name = symbol->name;
        callee.is_public = symbol->is_exported || symbol->is_plt;
        callee.is_resolver = symbol->is_indirect && !symbol->is_plt;
        if (symbol->is_plt)
            callee.string = undefined_string_argument(symbol->name);
        else
            extension_read_definition(at, &callee);
    }
    bool is_entry = callee.name || callee.allocator || walk->site->is_call;
    known = is_entry ? new_callee(walk, callee) : &inside_function;
    table_set_pointer(&space->callees, address, known);
    return known;
}

/* The callee of the present call, as the caller declares it. NULL if that is of no interest. */
static const struct callee *declaration_of(struct walk *walk, const struct callee *callee)
{
    struct table *declarations = &walk->thread->space->declarations;
    if (walk->site->computes_next)
        return NULL;
    const struct callee *known = table_get_pointer(declarations, walk->state.pc);
    if (!known) {
        struct callee declared = {.start = callee->start};
        bool is_narrow = extension_read_declaration(walk, callee, &declared.prototype);
        known = is_narrow ? new_callee(walk, declared) : callee;
        table_set_pointer(declarations, walk->state.pc, known);
    }
    return known->name || !known->prototype.result.size ? NULL : known;
}

static struct checked_call *innermost(const struct checked_thread *thread)
{
    return thread->calls.count ? &thread->calls.items[thread->calls.count - 1] : NULL;
}

static void close_call(struct checked_thread *thread)
{
    if (thread->doubtful_calls > --thread->calls.count)
        thread->doubtful_calls = thread->calls.count;
}

/* Ends the calls that were made with a stack pointer below this one. */
static void unwind(struct checked_thread *thread, uint64_t sp)
{
    while (thread->calls.count && innermost(thread)->sp < sp)
        close_call(thread);
}

static void open_call(struct walk *walk, const struct callee *callee, uint64_t sp)
{
    struct checked_thread *thread = walk->thread;
    unwind(thread, sp + 1);
    if (thread->calls.count == MOST_CALLS)
        return;
    struct checked_call call = {walk->state.pc,
                                walk->state.pc + s390_length(walk->site->bytes[0]),
                                sp,
                                walk->number,
                                callee,
                                declaration_of(walk, callee),
                                thread->calls.count && innermost(thread)->is_chosen,
                                .is_resolver = callee->is_resolver};
    saved_remember(walk, &call);
    array_add(&thread->calls, call);
}

static bool take_return(struct walk *walk, uint64_t target, uint64_t sp)
{
    struct checked_thread *thread = walk->thread;
    const struct checked_call *call = innermost(thread);
    if (call && call->has_other_stack && sp != call->sp &&
        walk->plan->reads & halves_of(14, S390_LOW))
        thread->doubtful_calls = thread->calls.count;
    if (!call || call->back != target || (call->has_other_stack && sp != call->sp))
        return false;
    if (thread->calls.count > thread->doubtful_calls && walk->site->amode == 64) {
        saved_check(walk, call);
        if (call->declared)
            extension_check_result(walk, call);
    }
    if (call->is_resolver)
        table_set(&thread->space->chosen, walk_register(walk, 2), 1);
    close_call(thread);
    return true;
}

/* The innermost calls may have been left by longjmp or an exception. */
static void drop_abandoned(struct checked_thread *thread, uint64_t target, uint64_t sp)
{
    if (!thread->calls.count || innermost(thread)->back == target || innermost(thread)->sp >= sp)
        return;
    unwind(thread, sp + 1);
}

void calls_follow_branch(struct walk *walk)
{
    struct checked_thread *thread = walk->thread;
    struct site_plan *plan = walk->plan;
    const struct site *site = walk->site;
    uint64_t target = walk_next(walk);
    if (site->computes_next && !site->is_call) {
        uint64_t sp = recorded_stack_pointer(&walk->state);
        if (thread->allocator.kind)
            heap_follow_branch(walk, target);
        if (take_return(walk, target, sp))
            return;
        drop_abandoned(thread, target, sp);
    }
    if (site->computes_next || plan->callee_version != thread->space->version) {
        plan->callee = callee_at(walk, target);
        plan->callee_version = thread->space->version;
    }
    const struct callee *callee = plan->callee;
    if (site->is_call)
        open_call(walk, callee, recorded_stack_pointer(&walk->state));
    if (site->computes_next && thread->calls.count && table_get(&thread->space->chosen, target))
        innermost(thread)->is_chosen = true;
    /* A loop may go back to its function's first instruction. */
    if (!site->is_call && site->pc - callee->start < callee->size)
        return;
    if (callee->string)
        undefined_check_string(walk, callee);
    if (callee->allocator)
        heap_enter(walk, callee);
    if (callee->prototype.has_narrow_argument && site->amode == 64)
        extension_check_arguments(walk, callee);
}

void calls_follow_stack(struct walk *walk)
{
    struct checked_call *call = innermost(walk->thread);
    if (call)
        call->has_other_stack =
            (walk_result(walk, 15) & UINT64_MAX >> (64 - walk->site->amode)) != call->sp;
}

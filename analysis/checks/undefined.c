#include "analysis/checks/undefined.h"

#include <inttypes.h>

#include "analysis/checks/bits.h"
#include "analysis/checks/heap.h"
#include "analysis/checks/taint.h"

enum { LONGEST_STRING = 256 }; /* of those that are checked at a call of the C library */

static void report(struct walk *walk, const char *subject, uint64_t origin)
{
    bool is_heap = origin & 1;
    if (walk->thread->allocator.kind)
        return;
    uint64_t place = walk_own_place(walk);
    if (!walk_is_new(walk, CHECK_UNINITIALISED, place))
        return;
    walk_report(walk, CHECK_UNINITIALISED, place, "used",
                "%s depends on %s bytes that were never written", subject,
                is_heap ? "heap" : "stack");
    walk_relate(walk, is_heap ? "allocated" : "frame made", origin / 2);
}

static bool has_undefined_decision(struct walk *walk)
{
    const struct s390_insn *insn = &walk->plan->insn;
    uint8_t undefined;
    if (insn->row->branch == S390_BRANCH_ON_CONDITION)
        return bits_decide((unsigned)insn->operands[0].value, walk->thread->undefined_cc);
    if (!bits_compare(walk, &undefined))
        return false;
    bool is_count = insn->row->branch == S390_BRANCH_ON_COUNT;
    return bits_decide(is_count ? S390_CC0 : (unsigned)insn->operands[2].value, undefined);
}

/* SEARCH STRING is a compiler's strlen or memchr. Its span ends at the byte that it has found. */
static void check_search(struct walk *walk)
{
    struct marks *marks = &walk->thread->space->marks;
    uint64_t length = site_spans(walk->site)->length;
    uint64_t last = walk_address(walk, 0) + length - 1;
    if (!length || marks_undefined(marks, last) != UINT8_MAX)
        return;
    report(walk, "the end of a search in a string", marks_origin(marks, last));
    marks_set(marks, walk_address(walk, 0), length, (struct mark){0, MARK_KEPT, 0});
}

/* What has been reported counts as defined, or each of its further uses would be reported too. */
void undefined_follow(struct walk *walk)
{
    struct checked_thread *thread = walk->thread;
    const struct site_plan *plan = walk->plan;
    uint64_t addresses = plan->addresses & thread->tainted;
    if (addresses) {
        report(walk, plan->is_branch ? "the target of a branch" : "an address",
               thread->origins[__builtin_ctzll(addresses)]);
        taint_define(thread, addresses);
    }
    if (walk->site->span_count && plan_is(plan, "srst"))
        check_search(walk);
    if (plan->is_branch && has_undefined_decision(walk)) {
        report(walk, "a branch", taint_origin(walk));
        taint_define(thread, plan->reads);
        thread->undefined_cc = 0;
    }
    if (!plan->is_branch || plan->writes)
        taint_follow(walk);
}

void undefined_follow_stack(struct walk *walk)
{
    enum { LARGEST_FRAME = 8 << 20 }; /* anything more is a change of stacks */
    uint64_t mask = UINT64_MAX >> (64 - walk->site->amode);
    uint64_t now = walk_result(walk, 15) & mask;
    uint64_t size = (walk_register(walk, 15) & mask) - now;
    if (size <= LARGEST_FRAME && !walk->thread->space->has_go)
        marks_set(&walk->thread->space->marks, now, size,
                  (struct mark){UINT8_MAX, SHAPE_NONE, origin_of_frame(walk->number)});
}

static uint64_t string_size(struct walk *walk, uint64_t address)
{
    size_t size = 0;
    for (char c = 1; c && size < S390_PAGE_SIZE; size++)
        if (!cursor_read(&walk->cursor, walk->thread->pid, address + size, &c, 1))
            break;
    return size;
}

static void check_buffer(struct walk *walk, const char *name, uint64_t address, uint64_t size)
{
    enum { MOST_CHECKED = 16 << 20 };
    struct marks *marks = &walk->thread->space->marks;
    size = size < MOST_CHECKED ? size : MOST_CHECKED;
    uint64_t defined = marks_defined_length(marks, address, size);
    if (defined == size)
        return;
    SCOPED char *subject = alloc_printf("byte %" PRIu64 " of the %" PRIu64 " that are passed to %s",
                                        defined, size, name);
    report(walk, subject, marks_origin(marks, address + defined));
}

uint8_t undefined_string_argument(const char *function)
{
    static const struct {
        const char *name;
        uint8_t argument;
    } functions[] = {{"strlen", 1}, {"strdup", 1}, {"strrchr", 1}, {"puts", 1},
                     {"fputs", 1},  {"strcpy", 2}, {"stpcpy", 2},  {"strcat", 2}};
    for (size_t i = 0; i < COUNT(functions); i++)
        if (strcmp(function, functions[i].name) == 0)
            return functions[i].argument;
    return 0;
}

void undefined_check_string(struct walk *walk, const struct callee *callee)
{
    uint64_t address =
        walk_register(walk, 1U + callee->string) & UINT64_MAX >> (64 - walk->site->amode);
    struct marks *marks = &walk->thread->space->marks;
    uint8_t bytes[LONGEST_STRING];
    size_t size = marks_defined_length(marks, address, sizeof bytes);
    /* A byte with a defined 1 is no terminator, whatever its other bits are. */
    if (size < sizeof bytes &&
        cursor_read(&walk->cursor, walk->thread->pid, address, bytes, size + 1) == size + 1 &&
        !memchr(bytes, 0, size) && !(bytes[size] & ~marks_undefined(marks, address + size))) {
        SCOPED char *subject =
            alloc_printf("the end of the string that is passed to %s", callee->name);
        report(walk, subject, marks_origin(marks, address + size));
    }
}

void undefined_check_call(struct walk *walk)
{
    struct checked_thread *thread = walk->thread;
    unsigned number =
        (unsigned)walk->plan->insn.operands[0].value ?: (uint16_t)walk_register(walk, 1);
    const struct s390_syscall *call = s390_syscall(number, false);
    if (!call->name || walk->site->amode != 64 || thread->allocator.kind)
        return;
    for (unsigned i = 0; call->arguments[i]; i++) {
        char letter = call->arguments[i];
        bool is_buffer = letter == 's' || letter == 'b' || letter == 'B';
        bool is_length = i && (call->arguments[i - 1] == 'b' || call->arguments[i - 1] == 'B');
        uint64_t undefined = thread->tainted & halves_of(2 + i, is_buffer ? S390_WHOLE : S390_LOW);
        uint64_t address = walk_register(walk, 2 + i);
        /* Other arguments may be unused, as the third of open or fcntl often is. */
        if (undefined && (!i || is_buffer || is_length)) {
            SCOPED char *subject = alloc_printf("argument %u of %s", i + 1, call->name);
            report(walk, subject, thread->origins[__builtin_ctzll(undefined)]);
            return;
        }
        if (!is_buffer || (letter != 's' && !walk_register(walk, 3 + i)))
            continue;
        if (marks_shape(&thread->space->marks, address) == SHAPE_FREED)
            heap_check_access(walk, address, 1, letter == 'B');
        else if (letter != 'B')
            check_buffer(walk, call->name, address,
                         letter == 's' ? string_size(walk, address) : walk_register(walk, 3 + i));
    }
}

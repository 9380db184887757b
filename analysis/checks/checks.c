#include "analysis/checks/checks.h"

#include "analysis/checks/calls.h"
#include "analysis/checks/heap.h"
#include "analysis/checks/machine.h"
#include "analysis/checks/spaces.h"
#include "analysis/checks/stacks.h"
#include "analysis/checks/suppressions.h"
#include "analysis/checks/taint.h"
#include "analysis/checks/undefined.h"
#include "analysis/checks/width.h"

struct pass {
    struct walk walk;
    struct spaces spaces;
    enum s390_level level;
    ARRAY(struct site_plan) plans; /* for each site of the chunk */
};

/* False if the recording does not have its registers. */
static bool select_thread(struct pass *self, int32_t pid, int32_t tid)
{
    const struct recorded_thread *state = cursor_thread(&self->walk.cursor, tid);
    self->walk.thread = spaces_thread(&self->spaces, pid, tid);
    self->walk.state = state ? *state : (struct recorded_thread){.pid = pid, .tid = tid};
    return state;
}

static void follow_note(struct pass *self)
{
    struct wire_event room;
    const struct event *note = cursor_event(&self->walk.cursor, &room);
    if (note->type == EVENT_SIGNAL && note->signal.info.number == SIGILL &&
        event_is_fault(&note->signal.info) && select_thread(self, note->pid, note->tid))
        machine_check_refused(&self->walk, note, self->level);
    self->walk.report->gaps += note->type == EVENT_MEMORY && note->memory.change == MEMORY_GAP;
    spaces_follow(&self->spaces, note);
    if (recorded_is_changed_by(note))
        taint_follow_note(spaces_thread(&self->spaces, note->pid, note->tid), note);
}

static inline bool has_undefined(const struct marked_page *page, size_t at, size_t size)
{
    uint64_t bits;
    /* The shapes lie behind, so the last word may reach over the end. */
    for (;; at += sizeof bits, size -= sizeof bits) {
        memcpy(&bits, (const uint8_t *)page + offsetof(struct marked_page, undefined) + at,
               sizeof bits);
        if (size <= sizeof bits)
            return be64toh(bits) >> (64 - 8 * size);
        if (bits)
            return true;
    }
}

/* Returns whether any bit that it fetches is undefined. */
static inline bool check_spans(struct walk *walk)
{
    const struct site_span *spans = site_spans(walk->site);
    struct marks *marks = &walk->thread->space->marks;
    bool is_undefined = false;
    for (unsigned i = 0; i < walk->site->span_count; i++) {
        uint64_t address = walk_address(walk, i);
        uint64_t length = spans[i].length;
        size_t at = address % S390_PAGE_SIZE;
        const struct marked_page *page = marks_find(marks, address);
        if (!length)
            continue;
        if (spans[i].access & S390_R)
            is_undefined |= at + length <= S390_PAGE_SIZE
                                ? page && has_undefined(page, at, length)
                                : marks_defined_length(marks, address, length) < length;
        unsigned shape = page ? page->shapes[at] : SHAPE_NONE;
        if (shape == walk->plan->fetched || !shape || walk->thread->allocator.kind)
            continue;
        if (shape == SHAPE_FREED)
            heap_check_access(walk, address, length, spans[i].access & S390_W);
        else if (shape != SHAPE_CONTINUES && walk->plan->fetched && i + 1 == walk->site->span_count)
            width_check(walk, address, shape);
    }
    return is_undefined;
}

/* Gives what it stores a shape and, if `defines`, makes it defined. */
static inline void mark_stores(struct walk *walk, bool defines)
{
    const struct site_span *spans = site_spans(walk->site);
    struct marks *marks = &walk->thread->space->marks;
    for (unsigned i = 0; i < walk->site->span_count; i++) {
        if (!(spans[i].access & S390_W))
            continue;
        uint64_t address = walk_address(walk, i);
        size_t at = address % S390_PAGE_SIZE;
        unsigned width = walk->plan->stored;
        struct marked_page *page = marks_find(marks, address);
        bool keeps_shape = walk->plan->changes_bits || walk->thread->allocator.kind ||
                           (page && page->shapes[at] == SHAPE_FREED);
        if (!width || keeps_shape || at + width > S390_PAGE_SIZE) {
            marks_set(
                marks, address, spans[i].length,
                (struct mark){defines ? 0 : MARK_KEPT, keeps_shape ? MARK_KEPT : SHAPE_NONE, 0});
            continue;
        }
        page = page ?: marks_make(marks, address);
        for (unsigned byte = 0; byte < width; byte++) {
            page->shapes[at + byte] = byte ? SHAPE_CONTINUES : (uint8_t)width;
            page->undefined[at + byte] &= defines ? 0 : UINT8_MAX;
        }
    }
}

static inline void apply_results(struct walk *walk, uint8_t cc)
{
    const struct site *site = walk->site;
    const uint8_t *values = walk->values + 8 * site->span_count;
    for (const struct site_reg *reg = site->regs; reg < site->regs + site->reg_count;
         values += reg++->size) {
        if (reg->size == 8)
            memcpy(walk->state.file + reg->offset, values, 8);
        else
            memcpy(walk->state.file + reg->offset, values, reg->size);
    }
    walk->state.cc = cc;
    walk->state.knows |= site->reveals;
}

static inline void check_insn(struct pass *self)
{
    struct walk *walk = &self->walk;
    struct checked_thread *thread = walk->thread;
    const struct site *site = walk->site;
    struct site_plan *plan = walk->plan;
    walk->state.pc = site->pc;
    walk->state.amode = site->amode;
    if (!plan->is_ready) {
        plan_make(plan, site, &walk->state);
        machine_note_level(walk);
    }
    if (plan->level > self->level)
        machine_check_level(walk, self->level);
    if (plan->alignment)
        machine_check_alignment(walk);
    bool is_undefined = plan->reads & thread->tainted || (plan->uses_cc && thread->undefined_cc);
    if (site->span_count)
        is_undefined |= check_spans(walk);
    if (is_undefined) {
        undefined_follow(walk);
    } else {
        if (plan->writes & thread->tainted)
            taint_define(thread, plan->writes);
        if (plan->sets_cc)
            thread->undefined_cc = 0;
    }
    if (plan->stores)
        mark_stores(walk, !is_undefined);
    if (plan->moves_stack)
        undefined_follow_stack(walk);
    else if (plan->writes & halves_of(15, S390_LOW))
        calls_follow_stack(walk);
    if (site->flags & EVENT_TAKEN)
        calls_follow_branch(walk);
    else if (plan->is_system_call)
        undefined_check_call(walk);
}

static void check_chunk(struct pass *self)
{
    enum { NO_THREAD = -1 };
    struct walk *walk = &self->walk;
    const struct segment *segment = walk->cursor.segment;
    self->plans.items = alloc_grow(self->plans.items, &self->plans.capacity,
                                   segment->sites.count + 1, sizeof *self->plans.items);
    for (size_t i = 0; i < segment->sites.count; i++)
        self->plans.items[i].is_ready = false;
    int slot = NO_THREAD;
    walk->number = segment->before + 1;
    for (uint32_t i = 0; i < segment->steps.count; i++) {
        const struct segment_step *step = &segment->steps.items[i];
        walk->cursor.step = i;
        if (step->site == STEP_IS_NOTE) {
            follow_note(self);
            slot = NO_THREAD;
            continue;
        }
        if (slot != step->thread) {
            slot = step->thread;
            select_thread(self, segment->threads.items[slot].pid, segment->threads.items[slot].tid);
        }
        walk->site = segment->sites.items[step->site];
        walk->plan = &self->plans.items[step->site];
        walk->values = buffer_bytes(&segment->values).data + step->values;
        check_insn(self);
        apply_results(walk, step->cc);
        walk->number++;
    }
    walk->report->instructions += segment->steps.count - segment->notes.count;
}

static void suppress(struct check_report *report, const struct suppressions *suppressions)
{
    size_t kept = 0;
    array_each(finding, &report->findings) {
        if (suppressions_match(suppressions, finding))
            finding_free(finding);
        else
            report->findings.items[kept++] = *finding;
    }
    report->suppressed = report->findings.count - kept;
    report->findings.count = kept;
}

static void pass_free(struct pass *self)
{
    struct walk *walk = &self->walk;
    cursor_free(&walk->cursor);
    cursor_free(&walk->other);
    table_free(&walk->places);
    table_free(&walk->tries);
    table_free(&walk->wrong_widths);
    array_each(callee, &walk->callees)
        free(*callee);
    free(walk->callees.items);
    taint_free(walk);
    spaces_free(&self->spaces);
    free(self->plans.items);
}

bool checks_run(struct timeline *timeline, const struct check_request *request,
                struct check_report *report, struct error *error)
{
    struct pass self = {{.report = report, .omitted = request->omitted},
                        .level = request->has_level ? request->level : S390_Z17};
    cursor_init(&self.walk.cursor, timeline);
    cursor_init(&self.walk.other, timeline);
    for (size_t chunk = timeline->chunks->first;
         !timeline_is_interrupted && cursor_go(&self.walk.cursor, (struct position){chunk, 0});
         chunk++)
        check_chunk(&self);
    stacks_fill(&self.walk.other, report);
    if (request->suppressions)
        suppress(report, request->suppressions);
    pass_free(&self);
    if (timeline_is_interrupted)
        return fail(error, "the check was interrupted");
    return timeline_check(timeline, error);
}

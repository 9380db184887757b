#include "analysis/checks/stacks.h"

enum { MOST_FRAMES = 32 };

/* One thread's calls, as they are followed through a chunk. */
struct follower {
    const struct segment_thread *thread;
    size_t chunk;
    uint32_t step;
    struct open_calls calls;
    struct thread_view view;
};

static void follow_step(struct follower *self, const struct segment *segment)
{
    const struct site *site = segment_site(segment, self->step);
    struct wire_event note;
    if (!site) {
        segment_event(segment, self->step, &note);
        if (note.event.tid == self->thread->tid &&
            segment_view_thread(segment, self->thread, self->step, &self->view))
            open_calls_follow_note(&self->calls, &self->view.state, &note.event, 0);
    } else if (open_calls_mind(site) && segment_thread(segment, self->step) == self->thread &&
               segment_view_thread(segment, self->thread, self->step + 1, &self->view)) {
        open_calls_follow_branch(&self->calls, &self->view.state, site, 0);
    }
}

static void follow(struct follower *self, const struct cursor *cursor)
{
    const struct segment_thread *thread = segment_thread(cursor->segment, cursor->step);
    if (self->thread != thread || self->chunk != cursor->segment->chunk) {
        free(self->calls.items);
        *self = (struct follower){thread, .chunk = cursor->segment->chunk};
        array_each(call, &thread->calls)
            array_add(&self->calls, *call);
    }
    for (; self->step < cursor->step; self->step++)
        follow_step(self, cursor->segment);
}

bool stacks_add_frame(struct modules *modules, struct finding_insn *insn, uint64_t pc)
{
    struct place place = modules_locate(modules, insn->pid, pc);
    array_add(&insn->stack, (struct finding_frame){pc, place});
    return !(place.in_program && place.symbol && strcmp(place.symbol, "main") == 0) &&
           insn->stack.count < MOST_FRAMES;
}

static void fill(struct cursor *cursor, struct follower *follower, struct finding_insn *insn)
{
    if (!cursor_go_to_number(cursor, insn->number))
        return;
    follow(follower, cursor);
    insn->pid = follower->thread->pid;
    insn->tid = follower->thread->tid;
    uint64_t pc = cursor_site(cursor)->pc;
    memcpy(insn->bytes, cursor_site(cursor)->bytes, sizeof insn->bytes);
    bool goes_on = stacks_add_frame(cursor_modules(cursor), insn, pc);
    for (size_t i = follower->calls.count; goes_on && i-- > 0;)
        goes_on = stacks_add_frame(cursor_modules(cursor), insn, follower->calls.items[i].pc);
}

static int by_number(const void *a, const void *b)
{
    uint64_t first = (*(struct finding_insn *const *)a)->number;
    uint64_t second = (*(struct finding_insn *const *)b)->number;
    return (first > second) - (first < second);
}

/* In the order of the run, so that each chunk is decoded once. */
void stacks_fill(struct cursor *cursor, struct check_report *report)
{
    ARRAY(struct finding_insn *) all = {0};
    struct follower follower = {0};
    array_each(finding, &report->findings)
        array_each(insn, &finding->insns)
            if (!insn->stack.count)
                array_add(&all, insn);
    if (all.count)
        qsort(all.items, all.count, ARRAY_ITEM_SIZE(&all), by_number);
    array_each(insn, &all)
        fill(cursor, &follower, *insn);
    free(follower.calls.items);
    free(all.items);
}

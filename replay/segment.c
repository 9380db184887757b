#include "replay/segment.h"

void segment_clear(struct segment *segment)
{
    sites_free(&segment->sites);
    array_each(thread, &segment->threads) {
        free(thread->copies.items);
        free(thread->calls.items);
    }
    array_each(log, &segment->logs.list)
        page_log_free((struct page_log *)*log);
    page_table_free(&segment->logs);
    segment->steps.count = segment->notes.count = segment->threads.count = segment->values.size = 0;
    segment->chunk = SIZE_MAX;
}

void segment_free(struct segment *segment)
{
    segment_clear(segment);
    free(segment->steps.items);
    free(segment->notes.items);
    free(segment->threads.items);
    buffer_free(&segment->values);
    buffer_free(&segment->note_section);
    buffer_free(&segment->state_section);
}

size_t segment_notes_before(const struct segment *segment, uint32_t position)
{
    size_t low = 0;
    for (size_t high = segment->notes.count; low < high;) {
        size_t middle = (low + high) / 2;
        if (segment->notes.items[middle].step < position)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

uint32_t segment_step_of(const struct segment *segment, uint64_t number)
{
    uint32_t insns = (uint32_t)(number - segment->before - 1);
    size_t low = 0; /* becomes the count of notes before it */
    for (size_t high = segment->notes.count; low < high;) {
        size_t middle = (low + high) / 2;
        if (segment->notes.items[middle].step - middle <= insns)
            low = middle + 1;
        else
            high = middle;
    }
    return insns + (uint32_t)low;
}

static const uint8_t *values_of(const struct segment *segment, const struct segment_step *step)
{
    return buffer_bytes(&segment->values).data + step->values;
}

static uint64_t take_next(const struct site *site, const uint8_t **values)
{
    uint64_t next = site->next;
    if (site->computes_next) {
        memcpy(&next, *values, sizeof next);
        *values += sizeof next;
    }
    return next;
}

static void note_event(const struct segment *segment, const struct segment_note *note,
                       struct wire_event *out)
{
    wire_decode(
        (struct bytes){buffer_bytes(&segment->note_section).data + note->frame, note->frame_size},
        out);
    out->event.number = note->number;
    if (note->type == EVENT_MEMORY && out->event.memory.change == MEMORY_STORE)
        out->event.memory.data =
            (struct bytes){buffer_bytes(&segment->values).data + note->data, note->data_size};
}

void segment_event(const struct segment *segment, uint32_t step, struct wire_event *out)
{
    const struct segment_step *kept = &segment->steps.items[step];
    const struct site *site = segment_site(segment, step);
    if (!site) {
        note_event(segment, &segment->notes.items[kept->values], out);
        return;
    }
    const struct segment_thread *thread = segment_thread(segment, step);
    const uint8_t *values = values_of(segment, kept) + 8 * site->span_count;
    struct event *event = &out->event;
    event->type = EVENT_INSN;
    event->hidden = false;
    event->pid = thread->pid;
    event->tid = thread->tid;
    event->regs = out->regs;
    event->spans = out->spans;
    event->insn.seq = event->number = segment_number(segment, step);
    site_fill_event(site, event);
    event->insn.cc = kept->cc;
    event->insn.weight = 0;
    for (unsigned i = 0; i < site->reg_count; values += site->regs[i++].size) {
        out->regs[i].reg = site->regs[i].reg;
        out->regs[i].written = site->regs[i].written;
        memcpy(out->regs[i].value, values, site->regs[i].size);
    }
    event->insn.next = take_next(site, &values);
    for (unsigned i = 0; i < site->span_count; i++) {
        const struct site_span *span = &site_spans(site)[i];
        out->spans[i] = (struct event_span){segment_span_address(segment, step, i),
                                            span->length,
                                            span->access,
                                            {values, span->size}};
        values += span->size;
    }
}

static void roll(const struct segment *segment, uint32_t step, struct recorded_thread *state)
{
    const struct site *site = segment_site(segment, step);
    const uint8_t *values = values_of(segment, &segment->steps.items[step]) + 8 * site->span_count;
    for (const struct site_reg *reg = site->regs; reg < site->regs + site->reg_count;
         values += reg++->size) {
        if (reg->size == 8)
            memcpy(state->file + reg->offset, values, 8);
        else
            memcpy(state->file + reg->offset, values, reg->size);
    }
    state->cc = segment->steps.items[step].cc;
    recorded_follow_site(state, site, take_next(site, &values));
}

static const struct thread_copy *copy_before(const struct segment_thread *thread, uint32_t position)
{
    size_t low = 0;
    for (size_t high = thread->copies.count; low < high;) {
        size_t middle = (low + high) / 2;
        if (thread->copies.items[middle].position <= position)
            low = middle + 1;
        else
            high = middle;
    }
    return low ? &thread->copies.items[low - 1] : NULL;
}

/* There is a copy behind the first instruction of each turn, and behind each note of registers. */
bool segment_view_thread(const struct segment *segment, const struct segment_thread *thread,
                         uint32_t position, struct thread_view *view)
{
    const struct thread_copy *copy = copy_before(thread, position);
    if (!copy || position >= thread->end)
        return false;
    if (view->thread != thread || view->position > position || view->position < copy->position)
        *view = (struct thread_view){thread, copy->position, copy->state};
    for (; view->position < position; view->position++) {
        if (!segment_site(segment, view->position))
            continue;
        if (segment_thread(segment, view->position) != thread)
            break;
        roll(segment, view->position, &view->state);
    }
    /* An instruction may have changed the mode, and the kernel may have moved the thread. */
    if (position < segment->steps.count && segment_site(segment, position) &&
        segment_thread(segment, position) == thread) {
        view->state.amode = segment_site(segment, position)->amode;
        view->state.pc = segment_site(segment, position)->pc;
    }
    return true;
}

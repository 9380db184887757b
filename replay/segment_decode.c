/* Fills a segment from a decoder. */
#include "replay/segment.h"

enum {
    COPY_INTERVAL = 256,
    RECENT_PAGES = 256,
    MOST_VALUES = 4 * CHUNK_MOST_OPERAND_BYTES,
    MOST_COPIES = 1 << 18
};

struct filling {
    struct segment *segment;
    struct decoder *decoder;
    const struct index *index;
    struct layout layout;
    size_t copies;

    /* Whose instructions these are. */
    const struct model_thread *thread;
    uint16_t slot;
    unsigned until_copy;

    /* The pages that were last used, for one process and one version of the layout. */
    int32_t pid;
    unsigned version;
    struct recent_log {
        uint64_t page;        /* its address over the page size, plus 1 */
        struct page_log *log; /* NULL if the chunk does not change it */
        const struct backing *backing;
    } recent[RECENT_PAGES];
};

static void select_process(struct filling *self, int32_t pid)
{
    if (self->pid != pid || self->version != self->layout.version)
        memset(self->recent, 0, sizeof self->recent);
    self->pid = pid;
    self->version = self->layout.version;
}

static void find_log(struct filling *self, uint64_t address, struct recent_log *recent)
{
    const struct region *region = layout_region(layout_space(&self->layout, self->pid), address);
    *recent = (struct recent_log){.page = address / S390_PAGE_SIZE + 1};
    if (!region)
        return;
    struct page_key key = {region->backing->id, region_page(region, address)};
    recent->backing = region->backing;
    if (!(recent->log = page_table_get(&self->segment->logs, key)) &&
        index_find(self->index, key)) {
        recent->log = alloc_copy(&(struct page_log){.key = key}, sizeof *recent->log);
        page_table_add(&self->segment->logs, &recent->log->key);
    }
}

/* For the step that is about to be added. */
static inline void log_access(struct filling *self, enum access_kind kind, uint64_t address,
                              size_t size, size_t data)
{
    uint32_t position = (uint32_t)self->segment->steps.count + (kind != ACCESS_FETCH);
    while (size) {
        size_t at = address % S390_PAGE_SIZE;
        size_t part = size < S390_PAGE_SIZE - at ? size : S390_PAGE_SIZE - at;
        struct recent_log *recent = &self->recent[address / S390_PAGE_SIZE % RECENT_PAGES];
        if (recent->page != address / S390_PAGE_SIZE + 1)
            find_log(self, address, recent);
        if (recent->log)
            array_add(&recent->log->accesses,
                      (struct page_access){position, (uint32_t)data,
                                           (uint32_t)backing_epoch(recent->backing), at & 0xfff,
                                           part & 0x1fff, kind & 3});
        address += part;
        data += part;
        size -= part;
    }
}

static uint16_t slot_of(struct filling *self, const struct recorded_thread *state)
{
    struct segment *segment = self->segment;
    array_each(thread, &segment->threads)
        if (thread->tid == state->tid && thread->pid == state->pid && thread->end == UINT32_MAX)
            return (uint16_t)(thread - segment->threads.items);
    array_add(&segment->threads,
              (struct segment_thread){state->pid, state->tid, .end = UINT32_MAX});
    return (uint16_t)(segment->threads.count - 1);
}

static struct segment_thread *copy_registers(struct filling *self, uint16_t slot,
                                             const struct recorded_thread *state)
{
    struct segment_thread *thread = &self->segment->threads.items[slot];
    array_add(&thread->copies, (struct thread_copy){(uint32_t)self->segment->steps.count, *state});
    self->copies++;
    return thread;
}

static void add_spans(struct filling *self, const struct event *event, uint8_t *addresses,
                      uint8_t *data)
{
    const uint8_t *values = buffer_bytes(&self->segment->values).data;
    for (unsigned i = 0; i < event->span_count; i++)
        memcpy(addresses + 8 * i, &event->spans[i].address, 8);
    for (int stores = 0; stores < 2; stores++) {
        uint8_t *at = data;
        for (const struct event_span *span = event->spans; span < event->spans + event->span_count;
             at += span++->data.size) {
            if ((span->access != S390_R) != stores)
                continue;
            if (span->data.size <= 8) /* both have room for that */
                memcpy(at, span->data.data, event->span_count == 1 ? 8 : span->data.size);
            else
                memcpy(at, span->data.data, span->data.size);
            log_access(self, stores ? ACCESS_STORE : ACCESS_FETCH, span->address, span->data.size,
                       (size_t)(at - values));
        }
    }
}

static void add_insn(struct filling *self)
{
    struct segment *segment = self->segment;
    const struct site *site = self->decoder->site;
    const struct event *event = &self->decoder->builder.event;
    if (self->thread != self->decoder->model.thread) {
        self->thread = self->decoder->model.thread;
        self->slot = slot_of(self, &self->thread->state);
        self->until_copy = 0;
        select_process(self, event->pid);
    }
    size_t start = segment->values.size;
    uint8_t *addresses = (uint8_t *)buffer_extend(
        &segment->values,
        8U * site->span_count + S390_REG_MAX_SIZE * (site->reg_count + 1U) + site->data_size);
    uint8_t *at = addresses + 8 * site->span_count;
    for (unsigned i = 0; i < site->reg_count; at += site->regs[i++].size)
        memcpy(at, event->regs[i].value, S390_REG_MAX_SIZE);
    memcpy(at, &event->insn.next, 8);
    at += site->computes_next ? 8 : 0;
    if (site->span_count)
        add_spans(self, event, addresses, at);
    segment->values.size = start + (size_t)(at - addresses) + site->data_size;
    array_add(&segment->steps,
              (struct segment_step){site->number, (uint32_t)start, self->slot, event->insn.cc});
    if (!self->until_copy--) {
        copy_registers(self, self->slot, &self->thread->state);
        self->until_copy = COPY_INTERVAL;
    }
}

static void add_store(struct filling *self, const struct event *event, struct segment_note *note)
{
    const struct event_memory *store = &event->memory;
    note->data = (uint32_t)self->segment->values.size;
    note->data_size = (uint32_t)store->data.size;
    buffer_add(&self->segment->values, store->data.data, store->data.size);
    select_process(self, event->pid);
    log_access(self, ACCESS_STORE, store->start, store->data.size, note->data);
    log_access(self, ACCESS_FORGET, store->start + store->data.size, store->size - store->data.size,
               0);
}

static void add_note(struct filling *self)
{
    struct segment *segment = self->segment;
    struct decoder *decoder = self->decoder;
    const struct event *event = &decoder->note.event;
    bool is_memory = event->type == EVENT_MEMORY;
    struct segment_note note = {
        (uint32_t)segment->steps.count,
        (uint32_t)(decoder->note_frame.data - buffer_bytes(&decoder->sections[SECTION_NOTES]).data),
        (uint32_t)decoder->note_frame.size,
        .type = event->type,
        .changes_layout =
            event->type == EVENT_EXIT || (is_memory && event->memory.change != MEMORY_STORE &&
                                          event->memory.change != MEMORY_UPDATE),
        .number = event->number};
    if (is_memory && event->memory.change == MEMORY_STORE)
        add_store(self, event, &note);
    layout_follow(&self->layout, event);
    array_add(&segment->steps,
              (struct segment_step){STEP_IS_NOTE, .values = (uint32_t)segment->notes.count});
    array_add(&segment->notes, note);
    if (recorded_may_end(event)) {
        array_each(thread, &segment->threads)
            if (thread->end == UINT32_MAX &&
                recorded_is_ended_by(
                    &(struct recorded_thread){.pid = thread->pid, .tid = thread->tid}, event))
                thread->end = (uint32_t)segment->steps.count;
        self->thread = NULL;
    } else if (recorded_is_changed_by(event)) {
        const struct recorded_thread *state =
            &model_thread(&decoder->model, event->pid, event->tid)->state;
        copy_registers(self, slot_of(self, state), state);
    }
    if (self->thread)
        select_process(self, self->thread->state.pid);
}

static bool fill(struct filling *self)
{
    struct segment *segment = self->segment;
    array_each(each, &self->decoder->model.threads) {
        struct model_thread *thread = *each;
        copy_registers(self, slot_of(self, &thread->state), &thread->state)->calls = thread->calls;
        thread->calls = (struct open_calls){0};
    }
    while (segment->values.size < MOST_VALUES && segment->threads.count < UINT16_MAX &&
           self->copies < MOST_COPIES) {
        enum decoded decoded = decoder_next(self->decoder);
        if (decoded == DECODED_INSN)
            add_insn(self);
        else if (decoded == DECODED_NOTE)
            add_note(self);
        else
            return decoded == DECODED_END;
    }
    return false;
}

static void swap(struct buffer *a, struct buffer *b)
{
    struct buffer old = *a;
    *a = *b;
    *b = old;
}

bool segment_decode(struct segment *segment, struct decoder *decoder, size_t chunk,
                    const struct index *index)
{
    enum { USUAL_VALUES = 40 };
    const struct chunk *header = &decoder->chunks->list.items[chunk].header;
    struct filling self = {segment, decoder, index, .layout.chunk = (int64_t)chunk};
    if (!decoder_begin(decoder, chunk, false) || decoder->model.threads.count >= UINT16_MAX)
        return false;
    struct codec layout = {.in = decoder->state.layout};
    state_code_layout(&layout, &self.layout);
    segment->steps.items =
        alloc_grow(segment->steps.items, &segment->steps.capacity,
                   header->count + header->count / 8 + 1U, sizeof *segment->steps.items);
    segment->values.data = alloc_grow(segment->values.data, &segment->values.capacity,
                                      (size_t)header->count * USUAL_VALUES + 1, 1);
    bool is_whole = !layout.damaged && fill(&self);
    layout_clear(&self.layout);
    segment->chunk = chunk;
    segment->before = header->before;
    segment->state = decoder->state;
    segment->sites = decoder->model.sites;
    decoder->model.sites = (struct sites){0};
    swap(&segment->note_section, &decoder->sections[SECTION_NOTES]);
    swap(&segment->state_section, &decoder->sections[SECTION_STATE]);
    return is_whole;
}

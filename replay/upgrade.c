#include "replay/upgrade.h"

#include <sys/mman.h>

#include "base/io.h"
#include "recording/recorder.h"

enum { MOST_FORGOTTEN = 1 << 20 };

struct upgrade {
    struct sink sink;
    struct sink *next;
};

static void put_change(const struct upgrade *self, const struct event *cause,
                       struct event_memory change)
{
    if (change.size > MOST_FORGOTTEN && change.change == MEMORY_STORE)
        change = (struct event_memory){.change = MEMORY_GAP};
    if (change.start + change.size >= change.start)
        self->next->put(self->next,
                        &(struct event){EVENT_MEMORY, .pid = cause->pid, .tid = cause->tid,
                                        .pc = cause->pc, .memory = change});
}

static void forget(const struct upgrade *self, const struct event *cause, uint64_t start,
                   uint64_t size)
{
    put_change(self, cause, (struct event_memory){MEMORY_STORE, .start = start, .size = size});
}

static void forget_pages(const struct upgrade *self, const struct event *cause, uint64_t start,
                         uint64_t size)
{
    put_change(self, cause,
               (struct event_memory){MEMORY_FORGET, .start = start,
                                     .size = size + -size % S390_PAGE_SIZE});
}

/* What a call does through a pointer is unknown, but a count of bytes or entries may follow. */
static uint64_t reach_of(const struct event_syscall *call, const char *letters, unsigned n)
{
    enum { LARGEST_ENTRY = 32 };
    bool has_count = letters[n + 1] == 'u' || letters[n + 1] == 'd';
    uint64_t count = has_count ? (uint16_t)call->args[n + 1] : 0;
    uint64_t bytes = letters[n + 1] == 'u' ? call->args[n + 1] : 0;
    return S390_PAGE_SIZE + (bytes > UINT16_MAX ? bytes : count * LARGEST_ENTRY);
}

static void forget_stores(const struct upgrade *self, const struct event *event,
                          const struct s390_syscall *row)
{
    const struct event_syscall *call = &event->syscall;
    const char *letters = s390_syscall_letters(row);
    if (row->traits & (S390_CALL_EXECS | S390_CALL_STORES_ANYWHERE))
        put_change(self, event, (struct event_memory){.change = MEMORY_GAP});
    if (row->traits & S390_CALL_ON_RANGE && call->args[0])
        forget_pages(self, event, call->args[0], call->args[1]);
    if (row->traits & S390_CALL_ON_RANGE && row->traits & S390_CALL_GIVES_ADDRESS &&
        call->result > 0)
        forget_pages(self, event, (uint64_t)call->result,
                     call->args[row->arguments[0] == 'M' ? 1 : 2]);
    for (unsigned n = 0; letters[n] && !(row->traits & S390_CALL_ON_RANGE); n++)
        if (letters[n] == 'x' && call->args[n] >= S390_PAGE_SIZE)
            forget(self, event, call->args[n], reach_of(call, letters, n));
}

static void follow_call(const struct upgrade *self, const struct event *event)
{
    const struct event_syscall *call = &event->syscall;
    const struct s390_syscall *row = s390_syscall(call->number, call->is_31_bit);
    struct interval filled;
    forget_stores(self, event, row);
    for (unsigned n = 0; row->arguments[n]; n++) {
        struct bytes text = call->has_text >> n & 1 ? call->texts[n] : (struct bytes){0};
        struct event_memory seen = {MEMORY_UPDATE, .start = call->args[n], .size = text.size,
                                    .data = text};
        if (row->arguments[n] == 'B' && event_fills(call, &filled) &&
            text.size <= interval_size(filled))
            seen = (struct event_memory){
                MEMORY_STORE,          WRITER_CALL,           .is_31_bit = call->is_31_bit,
                .other = call->number, .start = filled.first, .size = interval_size(filled),
                .data = text};
        if (seen.size)
            put_change(self, event, seen);
        if (row->arguments[n] == 's' && call->has_text >> n & 1 && !(call->text_is_cut >> n & 1))
            put_change(self, event,
                       (struct event_memory){MEMORY_UPDATE, .start = call->args[n] + text.size,
                                             .size = 1, .data = {(const uint8_t *)"", 1}});
    }
}

static bool put(struct sink *sink, const struct event *event)
{
    enum { LARGEST_FRAME = 2048 };
    const struct upgrade *self = (struct upgrade *)sink;
    if (event->type == EVENT_STATE && !event->pc)
        return true;
    if (event->type == EVENT_STATE)
        put_change(self, event, (struct event_memory){.change = MEMORY_GAP});
    if (event->type == EVENT_SYSCALL)
        follow_call(self, event);
    for (unsigned i = 0; event->type == EVENT_SIGNAL && i < event->reg_count; i++)
        if (event->regs[i].reg == S390_GR + 15)
            forget(self, event, s390_load8(event->regs[i].value), LARGEST_FRAME);
    bool is_open = self->next->put(self->next, event);
    for (unsigned i = 0; event->type == EVENT_INSN && i < event->span_count; i++) {
        const struct event_span *span = &event->spans[i];
        if (span->access & S390_W && span->length > span->data.size)
            put_change(self, event,
                       (struct event_memory){MEMORY_STORE, WRITER_INSTRUCTION,
                                             .start = span->address + span->data.size,
                                             .size = span->length - span->data.size});
    }
    return is_open;
}

static bool flush(struct sink *sink)
{
    (void)sink;
    return true;
}

struct reader *upgrade_recording(struct reader *old, struct error *damage, struct error *error)
{
    SCOPED_FD int file = memfd_create("recording", MFD_CLOEXEC);
    SCOPED char *path = alloc_printf("/proc/self/fd/%d", file);
    struct writer writer;
    if (!writer_open(&writer, path, "", error))
        return NULL;
    struct recorder *recorder =
        recorder_new(&writer, reader_store(old), &(struct recorder_options){.omits_files = true});
    reader_play(old, 1, &(struct upgrade){{put, flush}, recorder_sink(recorder)}.sink, damage);
    recorder_finish(recorder, true);
    return writer_close(&writer, false, error) ? reader_open(path, error) : NULL;
}

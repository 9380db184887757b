#include "replay/shadow_memory.h"

enum { PAGE = 1024 };

struct shadow_page {
    uint64_t epoch;
    uint8_t bytes[PAGE];
    uint8_t is_known[PAGE / 8];
};

/* Unique for addresses below 2^52, where Linux puts all unless it is asked not to. */
static uint64_t key_of(int32_t pid, uint64_t address)
{
    return address / PAGE ^ (uint64_t)pid << 42;
}

static struct shadow_page *find(const struct shadow_memory *memory, int32_t pid, uint64_t address)
{
    uint64_t number = table_get(&memory->index, key_of(pid, address));
    struct shadow_page *page = number ? memory->pages.items[number - 1] : NULL;
    if (page && page->epoch != memory->epoch) {
        memset(page->is_known, 0, sizeof page->is_known);
        page->epoch = memory->epoch;
    }
    return page;
}

/* The bytes beyond `data` are no longer known. */
static void put(struct shadow_memory *memory, int32_t pid, uint64_t address, uint64_t length,
                struct bytes data)
{
    enum { MOST_FORGOTTEN = 1 << 30 };
    for (uint64_t done = 0; done < length && done < MOST_FORGOTTEN;) {
        struct shadow_page *page = find(memory, pid, address + done);
        size_t at = (address + done) % PAGE;
        if (!page && done >= data.size) {
            done += PAGE - at;
            continue;
        }
        if (!page) {
            array_add(&memory->pages, page = alloc_zeroed(sizeof *page));
            page->epoch = memory->epoch;
            table_set(&memory->index, key_of(pid, address + done), memory->pages.count);
        }
        for (; at < PAGE && done < length; at++, done++) {
            page->is_known[at / 8] &= (uint8_t) ~(1U << at % 8);
            if (done < data.size) {
                page->bytes[at] = data.data[done];
                page->is_known[at / 8] |= (uint8_t)(1U << at % 8);
            }
        }
    }
}

void shadow_memory_follow(struct shadow_memory *memory, const struct event *event, bool stored)
{
    for (unsigned i = 0; i < event->span_count; i++) {
        const struct event_span *span = &event->spans[i];
        if ((span->access != S390_R) == stored)
            put(memory, event->pid, span->address, span->length, span->data);
    }
}

void shadow_memory_forget(struct shadow_memory *memory)
{
    memory->epoch++;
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

static void forget_stores(struct shadow_memory *memory, const struct event *event,
                          const struct s390_syscall *row)
{
    const struct event_syscall *call = &event->syscall;
    const char *letters = s390_syscall_letters(row);
    struct interval filled;
    if (row->traits & (S390_CALL_EXECS | S390_CALL_STORES_ANYWHERE))
        shadow_memory_forget(memory);
    if (event_fills(call, &filled))
        put(memory, event->pid, filled.first, interval_size(filled), (struct bytes){0});
    if (row->traits & S390_CALL_ON_RANGE && call->args[0])
        put(memory, event->pid, call->args[0], call->args[1], (struct bytes){0});
    if (row->traits & S390_CALL_ON_RANGE && row->traits & S390_CALL_GIVES_ADDRESS &&
        call->result > 0)
        put(memory, event->pid, (uint64_t)call->result,
            call->args[row->arguments[0] == 'M' ? 1 : 2], (struct bytes){0});
    for (unsigned n = 0; letters[n]; n++)
        if (letters[n] == 'x' && call->args[n])
            put(memory, event->pid, call->args[n], reach_of(call, letters, n), (struct bytes){0});
}

void shadow_memory_follow_kernel(struct shadow_memory *memory, const struct event *event)
{
    enum { LARGEST_FRAME = 2048 };
    for (unsigned i = 0; event->type == EVENT_SIGNAL && i < event->reg_count; i++)
        if (event->regs[i].reg == S390_GR + 15)
            put(memory, event->pid, s390_load8(event->regs[i].value), LARGEST_FRAME,
                (struct bytes){0});
    if (event->type != EVENT_SYSCALL)
        return;
    const struct event_syscall *call = &event->syscall;
    const struct s390_syscall *row = s390_syscall(call->number, call->is_31_bit);
    const char *letters = row->arguments;
    forget_stores(memory, event, row);
    for (unsigned n = 0; letters[n]; n++) {
        struct bytes text = call->texts[n];
        if (!(call->has_text >> n & 1))
            continue;
        put(memory, event->pid, call->args[n], text.size, text);
        if (letters[n] == 's' && !(call->text_is_cut >> n & 1))
            put(memory, event->pid, call->args[n] + text.size, 1,
                (struct bytes){(const uint8_t *)"", 1});
    }
}

size_t shadow_memory_read(const struct shadow_memory *memory, int32_t pid, uint64_t address,
                          void *buffer, size_t size)
{
    for (size_t done = 0; done < size; done++) {
        const struct shadow_page *page = find(memory, pid, address + done);
        size_t at = (address + done) % PAGE;
        if (!page || !(page->is_known[at / 8] >> at % 8 & 1))
            return done;
        ((uint8_t *)buffer)[done] = page->bytes[at];
    }
    return size;
}

void shadow_memory_free(struct shadow_memory *memory)
{
    array_each(page, &memory->pages)
        free(*page);
    free(memory->pages.items);
    table_free(&memory->index);
}

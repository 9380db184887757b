#include "event/seen.h"

enum { PAGE = 1024 };

struct seen_page {
    uint8_t bytes[PAGE];
    uint8_t is_known[PAGE / 8];
};

static uint64_t key_of(int32_t pid, uint64_t address)
{
    return address / PAGE ^ (uint64_t)pid << 42;
}

static struct seen_page *find(const struct seen *seen, int32_t pid, uint64_t address)
{
    uint64_t number = table_get(&seen->index, key_of(pid, address));
    return number ? seen->pages.items[number - 1] : NULL;
}

/* The bytes beyond `data` are no longer known. */
static void put(struct seen *seen, int32_t pid, uint64_t address, uint64_t length,
                struct bytes data)
{
    enum { MOST_FORGOTTEN = 1 << 30 };
    for (uint64_t done = 0; done < length && done < MOST_FORGOTTEN;) {
        struct seen_page *page = find(seen, pid, address + done);
        size_t at = (address + done) % PAGE;
        if (!page && done >= data.size) {
            done += PAGE - at;
            continue;
        }
        if (!page) {
            array_add(&seen->pages, page = alloc_zeroed(sizeof *page));
            table_set(&seen->index, key_of(pid, address + done), seen->pages.count);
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

void seen_follow(struct seen *seen, const struct event *event, bool stored)
{
    for (unsigned i = 0; i < event->span_count; i++) {
        const struct event_span *span = &event->spans[i];
        if ((span->access != S390_R) == stored)
            put(seen, event->pid, span->address, span->length, span->data);
    }
}

void seen_follow_call(struct seen *seen, const struct event *event)
{
    const struct event_syscall *call = &event->syscall;
    const char *letters = s390_syscall(call->number, call->is_31_bit)->arguments;
    struct interval filled;
    if (event_fills(call, &filled))
        put(seen, event->pid, filled.first, interval_size(filled), (struct bytes){0});
    for (unsigned n = 0; letters[n]; n++) {
        struct bytes text = call->texts[n];
        if (!(call->has_text >> n & 1))
            continue;
        put(seen, event->pid, call->args[n], text.size, text);
        if (letters[n] == 's' && !(call->text_is_cut >> n & 1))
            put(seen, event->pid, call->args[n] + text.size, 1,
                (struct bytes){(const uint8_t *)"", 1});
    }
}

size_t seen_read(const struct seen *seen, int32_t pid, uint64_t address, void *buffer, size_t size)
{
    for (size_t done = 0; done < size; done++) {
        const struct seen_page *page = find(seen, pid, address + done);
        size_t at = (address + done) % PAGE;
        if (!page || !(page->is_known[at / 8] >> at % 8 & 1))
            return done;
        ((uint8_t *)buffer)[done] = page->bytes[at];
    }
    return size;
}

void seen_free(struct seen *seen)
{
    array_each(page, &seen->pages)
        free(*page);
    free(seen->pages.items);
    table_free(&seen->index);
}

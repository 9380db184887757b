#include "analysis/checks/marks.h"

#include "base/interval.h"

struct marked_page *marks_make(struct marks *marks, uint64_t address)
{
    uint64_t key = address / S390_PAGE_SIZE + 1;
    struct marked_page *page = marks_find(marks, address);
    if (!page) {
        page = alloc_zeroed(sizeof *page);
        table_set_pointer(&marks->pages, key, page);
        marks->recent[key % MARKS_RECENT].page = page;
    }
    return page;
}

static uint64_t part_in_page(uint64_t address, uint64_t size)
{
    uint64_t room = S390_PAGE_SIZE - address % S390_PAGE_SIZE;
    return size < room ? size : room;
}

uint64_t marks_defined_length(struct marks *marks, uint64_t address, uint64_t size)
{
    for (uint64_t done = 0, part; done < size; done += part) {
        const struct marked_page *page = marks_find(marks, address + done);
        part = part_in_page(address + done, size - done);
        for (size_t i = 0; page && i < part; i++)
            if (page->undefined[(address + done) % S390_PAGE_SIZE + i])
                return done + i;
    }
    return size;
}

static void set_in_page(struct marked_page *page, size_t at, size_t size, struct mark mark)
{
    if (mark.undefined != MARK_KEPT)
        memset(page->undefined + at, mark.undefined, size);
    if (mark.shape != MARK_KEPT)
        memset(page->shapes + at, mark.shape, size);
    for (size_t i = at / MARKS_GRANULE; mark.origin && i * MARKS_GRANULE < at + size; i++)
        page->origins[i] = mark.origin;
}

static struct marked_page *page_of(const struct marks *marks, const struct table_entry *entry)
{
    return entry->value ? table_get_pointer(&marks->pages, entry->key) : NULL;
}

/* A mapping may have far more pages than have ever been marked. */
static void clear_large(struct marks *marks, uint64_t address, uint64_t size, struct mark mark)
{
    for (size_t i = 0; i < marks->pages.capacity; i++) {
        struct marked_page *page = page_of(marks, &marks->pages.entries[i]);
        uint64_t start = (marks->pages.entries[i].key - 1) * S390_PAGE_SIZE;
        struct interval whole = {start, start + S390_PAGE_SIZE - 1};
        if (!page || !interval_meets(whole, address, size))
            continue;
        struct interval part = interval_cut(whole, address, size);
        set_in_page(page, part.first - start, interval_size(part), mark);
    }
}

void marks_set(struct marks *marks, uint64_t address, uint64_t size, struct mark mark)
{
    bool only_clears = mark.undefined <= 0 && mark.shape <= 0;
    if (only_clears && size / S390_PAGE_SIZE > marks->pages.capacity) {
        clear_large(marks, address, size, mark);
        return;
    }
    for (uint64_t part; size; address += part, size -= part) {
        struct marked_page *page =
            only_clears ? marks_find(marks, address) : marks_make(marks, address);
        part = part_in_page(address, size);
        if (page)
            set_in_page(page, address % S390_PAGE_SIZE, part, mark);
    }
}

void marks_copy(struct marks *to, const struct marks *from)
{
    for (size_t i = 0; i < from->pages.capacity; i++) {
        const struct marked_page *page = page_of(from, &from->pages.entries[i]);
        if (page)
            table_set_pointer(&to->pages, from->pages.entries[i].key,
                              alloc_copy(page, sizeof *page));
    }
}

void marks_free(struct marks *marks)
{
    for (size_t i = 0; i < marks->pages.capacity; i++)
        free(page_of(marks, &marks->pages.entries[i]));
    table_free(&marks->pages);
    *marks = (struct marks){0};
}

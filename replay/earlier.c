#include "replay/earlier.h"

/* The earliest chunk that can have anything of the page. */
static size_t first_chunk(const struct timeline *timeline, const struct earlier_page *page)
{
    return page->backing.birth < (int64_t)timeline->chunks->first ? 0 : (size_t)page->backing.birth;
}

/* A fork is the first thing in its chunk. False if the backing has no parent in the recording. */
static bool go_to_parent(struct timeline *timeline, struct earlier_page *page)
{
    const struct backing *child = &page->backing;
    if (!child->parent || child->parent >= child->id ||
        child->birth < (int64_t)timeline->chunks->first || child->birth > (int64_t)page->chunk)
        return false;
    struct layout layout = {0};
    timeline_layout(timeline, (size_t)child->birth, &layout);
    const struct backing *parent = layout_backing(&layout, child->parent);
    if (parent)
        *page =
            (struct earlier_page){(size_t)child->birth, *parent, page->page, child->parent_epoch};
    layout_clear(&layout);
    return parent;
}

/* Takes the wanted bytes among `settled`, or all of them if that is NULL. Returns whether any are
 * left. */
static bool take(const struct page_image *from, const struct byte_set *settled,
                 struct byte_set *wanted, struct page_image *image)
{
    uint64_t left = 0;
    for (size_t i = 0; i < COUNT(wanted->words); i++) {
        uint64_t taken = wanted->words[i] & (settled ? settled->words[i] : UINT64_MAX);
        uint64_t known = taken & from->known.words[i];
        left |= wanted->words[i] &= ~taken;
        image->known.words[i] |= known;
        for (; known; known &= known - 1) {
            size_t at = 64 * i + (size_t)__builtin_ctzll(known);
            image->bytes[at] = from->bytes[at];
        }
    }
    return left;
}

/* Returns whether the search is to go on before the backing's birth. */
static bool read_chunks(struct timeline *timeline, const struct earlier_page *page,
                        struct byte_set *wanted, struct page_image *image)
{
    struct page_key key = {page->backing.id, page->page};
    for (size_t chunk = page->chunk; chunk-- > first_chunk(timeline, page);) {
        const struct index *index = timeline_index(timeline, chunk);
        const struct indexed_page *indexed = index_find(index, key);
        struct page_image copy;
        if (index->is_damaged || (indexed && indexed->epoch != page->epoch))
            return false;
        if (indexed && indexed->copy) {
            if (index_read_copy(indexed, timeline_section(timeline, chunk, SECTION_PAGES).in,
                                &copy))
                take(&copy, NULL, wanted, image);
            return false;
        }
        if (!indexed || !index_changes(index, indexed, wanted))
            continue;
        const struct page_outcome *outcome = timeline_outcome(timeline, chunk, key);
        if (!outcome || outcome->image.epoch != (uint32_t)page->epoch ||
            !take(&outcome->image, &outcome->settled, wanted, image))
            return false;
    }
    return !page->epoch;
}

/* The rest of a file's last page reads as zeros. */
static bool read_origin(struct timeline *timeline, const struct earlier_page *page,
                        struct page_image *origin)
{
    struct file_reader *files = reader_contents(timeline->reader);
    const struct recorded_file *file = files_get(files, page->backing.file);
    if (page->backing.origin != ORIGIN_FILE)
        return page->backing.origin == ORIGIN_ZEROS;
    uint64_t offset = page->page * S390_PAGE_SIZE;
    if (!file || offset >= file->size)
        return false;
    size_t size = file->size - offset < S390_PAGE_SIZE ? file->size - offset : S390_PAGE_SIZE;
    return files_read(files, page->backing.file, offset, origin->bytes, size) == size;
}

void earlier_read(struct timeline *timeline, struct earlier_page page, struct byte_set wanted,
                  struct page_image *image)
{
    struct page_image origin = {0};
    do {
        if (!read_chunks(timeline, &page, &wanted, image))
            return;
    } while (go_to_parent(timeline, &page));
    bool lacks_parent =
        page.backing.parent && page.backing.birth >= (int64_t)timeline->chunks->first;
    if (lacks_parent || page.backing.has_lost_origin || !read_origin(timeline, &page, &origin))
        return;
    byte_set_put(&origin.known, 0, S390_PAGE_SIZE, true);
    take(&origin, NULL, &wanted, image);
}

static void search_chunk(struct timeline *timeline, size_t chunk, const struct earlier_page *page,
                         size_t at, size_t size, struct last_store *found)
{
    struct segment *segment = timeline_take(timeline, chunk);
    const struct page_log *log =
        segment ? page_table_get(&segment->logs, (struct page_key){page->backing.id, page->page})
                : NULL;
    const struct page_access *access = log ? page_log_last_store(log, UINT32_MAX, at, size) : NULL;
    if (access) {
        found->is_found = true;
        found->position = (struct position){chunk, access->position - 1};
        found->is_before_gap |= access->epoch != (uint32_t)page->epoch;
    }
    timeline_give_back(segment);
}

struct last_store earlier_store(struct timeline *timeline, struct earlier_page page, size_t at,
                                size_t size)
{
    struct last_store found = {0};
    struct byte_set wanted = {0};
    byte_set_put(&wanted, at, size, true);
    do {
        for (size_t chunk = page.chunk;
             chunk-- > first_chunk(timeline, &page) && chunk >= timeline->chunks->first;) {
            const struct index *index = timeline_index(timeline, chunk);
            const struct indexed_page *indexed =
                index_find(index, (struct page_key){page.backing.id, page.page});
            if (indexed && index_changes(index, indexed, &wanted))
                search_chunk(timeline, chunk, &page, at, size, &found);
            if (found.is_found || timeline->damage.status)
                return found;
        }
        found.is_before_gap |= page.epoch != 0;
    } while (go_to_parent(timeline, &page));
    found.is_older = page.backing.birth < (int64_t)timeline->chunks->first;
    found.origin = found.is_older ? ORIGIN_UNKNOWN : page.backing.origin;
    found.file = page.backing.file;
    found.file_offset = page.page * S390_PAGE_SIZE + at;
    return found;
}

#include "recording/image.h"

#include "recording/index.h"

enum {
    INSTRUCTIONS_A_COPY = 1 << 16,
    MOST_CHANGES = 32, /* a page that has had so many gets a copy in any case */
    RUNS_A_CHUNK = 8192,
    LEAST_RUNS = 4,
    MOST_RUNS = 256,
};

static struct page_table *pages_of(struct backing *backing)
{
    return backing->pages ?: (backing->pages = alloc_zeroed(sizeof(struct page_table)));
}

static void note_unsaved(struct image *image, struct image_page *page)
{
    if (image->saves && !page->is_unsaved)
        array_add(&image->unsaved, page);
    page->is_unsaved = image->saves;
}

static void copy_pages(struct layout *layout, const struct backing *parent, struct backing *child)
{
    const struct page_table *pages = parent->pages;
    for (size_t i = 0; pages && i < pages->list.count; i++) {
        const struct image_page *old = (const struct image_page *)pages->list.items[i];
        if (old->image.epoch != child->parent_epoch || !old->was_changed)
            continue;
        struct image_page *page = alloc_zeroed(sizeof *page);
        page->image = old->image;
        page->image.key.backing = child->id;
        page->image.epoch = 0;
        page->is_whole = old->is_whole;
        page->was_changed = true;
        page_table_add(pages_of(child), &page->image.key);
        note_unsaved((struct image *)layout, page);
    }
}

/* The chunk's index still needs them. */
static void drop_pages(struct layout *layout, struct backing *backing)
{
    struct image *image = (struct image *)layout;
    struct page_table *pages = backing->pages;
    if (!pages)
        return;
    array_each(page, &pages->list)
        ((struct image_page *)*page)->is_dropped = true;
    array_add(&image->dropped, pages);
    if (image->saves)
        array_add(&image->dropped_ids, backing->id);
}

static void free_dropped(struct image *image)
{
    size_t kept = 0;
    for (size_t i = 0; image->dropped.count && i < image->unsaved.count; i++)
        if (!image->unsaved.items[i]->is_dropped)
            image->unsaved.items[kept++] = image->unsaved.items[i];
    if (image->dropped.count)
        image->unsaved.count = kept;
    array_each(pages, &image->dropped) {
        page_table_free(*pages);
        free(*pages);
    }
    image->dropped.count = 0;
}

void image_init(struct image *image, const struct file_writer *files)
{
    *image =
        (struct image){.layout = {.forked = copy_pages, .dropped = drop_pages}, .files = files};
}

void image_free(struct image *image)
{
    layout_clear(&image->layout);
    free_dropped(image);
    free(image->changed.items);
    free(image->dropped.items);
    free(image->unsaved.items);
    free(image->dropped_ids.items);
}

static struct image_page *new_page(struct image *image, struct backing *backing,
                                   struct page_key key)
{
    struct image_page *page = alloc_zeroed(sizeof *page);
    page->image.key = key;
    if (!backing->has_lost_origin && !backing_epoch(backing))
        page->is_whole =
            backing->origin == ORIGIN_ZEROS ||
            (backing->origin == ORIGIN_FILE &&
             files_read_page(image->files, backing->file, key.page, page->image.bytes));
    byte_set_put(&page->image.known, 0, S390_PAGE_SIZE, page->is_whole);
    page_table_add(pages_of(backing), &page->image.key);
    return page;
}

void image_select(struct image *image, int32_t pid)
{
    if (image->pid != pid || image->version != image->layout.version)
        memset(image->recent, 0, sizeof image->recent);
    image->pid = pid;
    image->version = image->layout.version;
}

struct image_page *image_page(struct image *image, int32_t pid, uint64_t address)
{
    image_select(image, pid);
    struct recent_page *recent = &image->recent[address / S390_PAGE_SIZE % IMAGE_RECENT];
    if (!recent->page || address - recent->address >= S390_PAGE_SIZE) {
        const struct region *region = layout_region(layout_space(&image->layout, pid), address);
        if (!region)
            return NULL;
        struct page_key key = {region->backing->id, region_page(region, address)};
        *recent =
            (struct recent_page){address - address % S390_PAGE_SIZE,
                                 page_table_get(pages_of(region->backing), key), region->backing};
        recent->page = recent->page ?: new_page(image, region->backing, key);
    }
    struct image_page *page = recent->page;
    if (page->image.epoch != backing_epoch(recent->backing)) {
        page->image.epoch = backing_epoch(recent->backing);
        page->image.known = (struct byte_set){0};
        page->is_whole = false;
    }
    return page;
}

void image_note_change(struct image *image, struct image_page *page, uint64_t address)
{
    if (!page->is_changed)
        array_add(&image->changed, page);
    page->address = page->is_changed ? INDEX_ANY_ADDRESS : address;
    page->is_changed = page->was_changed = true;
    note_unsaved(image, page);
}

void image_prefer(struct image *image, int32_t pid, uint64_t address)
{
    const struct region *region = layout_region(layout_space(&image->layout, pid), address);
    struct image_page *page =
        region
            ? page_table_get(pages_of(region->backing),
                             (struct page_key){region->backing->id, region_page(region, address)})
            : NULL;
    if (page && page->is_changed)
        page->has_copy = true;
}

static int by_need(const void *left, const void *right)
{
    const struct image_page *a = *(struct image_page *const *)left;
    const struct image_page *b = *(struct image_page *const *)right;
    if (a->has_copy != b->has_copy)
        return b->has_copy - a->has_copy;
    return a->changes == b->changes ? page_table_order(left, right)
                                    : (int)b->changes - (int)a->changes;
}

void image_end_chunk(struct image *image, uint32_t instructions, struct buffer sections[SECTIONS])
{
    struct index_writer index = {&sections[SECTION_STORES], .pages = &sections[SECTION_PAGES]};
    size_t count = image->changed.count;
    size_t copies = instructions / INSTRUCTIONS_A_COPY;
    size_t runs = RUNS_A_CHUNK / (count + 1);
    runs = runs < LEAST_RUNS ? LEAST_RUNS : (runs > MOST_RUNS ? MOST_RUNS : runs);
    if (count)
        qsort(image->changed.items, count, sizeof(struct image_page *), by_need);
    array_each(each, &image->changed) {
        struct image_page *page = *each;
        page->has_copy = !page->is_dropped && (++page->changes >= MOST_CHANGES || copies);
        copies -= page->has_copy && copies;
    }
    if (count)
        qsort(image->changed.items, count, sizeof(struct image_page *), page_table_order);
    array_each(each, &image->changed) {
        struct image_page *page = *each;
        index_add_page(&index, &page->image, page->address, &page->changed, runs, page->has_copy);
        page->changes = page->has_copy ? 0 : page->changes;
        page->is_changed = page->has_copy = false;
        page->is_whole = byte_set_next(&page->image.known, 0, false) == S390_PAGE_SIZE;
        page->changed = (struct byte_set){0};
    }
    image->changed.count = 0;
    free_dropped(image);
    image->layout.chunk++;
}

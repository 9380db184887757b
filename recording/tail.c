#include "recording/tail.h"

#include "recording/index.h"

enum { GROUPS = 8, PRELUDE_PAGES = 256 };

struct buffer *tail_output(struct tail *tail)
{
    if (!tail->groups.count || tail->groups.items[tail->groups.count - 1].is_closed)
        array_add(&tail->groups, (struct tail_group){0});
    return &tail->groups.items[tail->groups.count - 1].chunks;
}

static void close_group(struct tail_group *group, struct image *image)
{
    array_each(page, &image->unsaved) {
        array_add(&group->pages, alloc_copy(&(*page)->image, sizeof(struct page_image)));
        (*page)->is_unsaved = false;
    }
    image->unsaved.count = 0;
    group->dropped = image->dropped_ids;
    image->dropped_ids = (struct numbers){0};
    group->is_closed = true;
}

static void free_group(struct tail_group *group)
{
    array_each(page, &group->pages)
        free(*page);
    free(group->pages.items);
    free(group->dropped.items);
    buffer_free(&group->chunks);
}

static void prune(struct tail *tail)
{
    struct page_table kept = {0};
    array_each(page, &tail->prelude.list) {
        if (!table_get(&tail->dropped, (*page)->backing)) {
            page_table_add(&kept, *page);
            *page = NULL;
        }
    }
    page_table_free(&tail->prelude);
    table_free(&tail->dropped);
    tail->prelude = kept;
    tail->pruned_count = kept.list.count;
}

static void drop_oldest(struct tail *tail)
{
    struct tail_group *group = &tail->groups.items[0];
    array_each(page, &group->pages) {
        struct page_image *old = page_table_get(&tail->prelude, (*page)->key);
        if (old) {
            *old = **page;
        } else {
            page_table_add(&tail->prelude, &(*page)->key);
            *page = NULL;
        }
    }
    array_each(id, &group->dropped)
        table_set(&tail->dropped, *id, 1);
    if (tail->prelude.list.count + tail->dropped.count > 2 * tail->pruned_count)
        prune(tail);
    tail->count -= group->count;
    free_group(group);
    array_remove(&tail->groups, 0);
}

void tail_note_chunk(struct tail *tail, uint32_t count, struct image *image)
{
    struct tail_group *group = &tail->groups.items[tail->groups.count - 1];
    group->count += count;
    tail->count += count;
    if (group->count > tail->wanted / GROUPS)
        close_group(group, image);
    while (tail->count - tail->groups.items[0].count >= tail->wanted)
        drop_oldest(tail);
}

static void write_prelude(struct tail *tail, struct chunk_writer *writer)
{
    struct buffer sections[SECTIONS] = {0};
    prune(tail);
    size_t count = tail->prelude.list.count;
    if (count)
        qsort(tail->prelude.list.items, count, sizeof(struct page_key *), page_table_order);
    for (size_t first = 0; first < count; first += PRELUDE_PAGES) {
        struct index_writer index = {&sections[SECTION_STORES], .pages = &sections[SECTION_PAGES]};
        for (size_t i = first; i < count && i < first + PRELUDE_PAGES; i++)
            index_add_page(&index, (struct page_image *)tail->prelude.list.items[i], 0, NULL, 0,
                           true);
        chunk_write(writer, &(struct chunk){.flags = CHUNK_IS_PRELUDE}, sections);
    }
    sections_free(sections);
    page_table_free(&tail->prelude);
}

/* Instructions are numbered from the first that is kept. */
static void renumber(struct buffer *chunks, uint64_t *before)
{
    for (size_t at = 0; at < chunks->size;) {
        struct chunk chunk;
        uint8_t *header = (uint8_t *)chunks->data + at;
        chunk_read_header(&chunk, RECORDING_VERSION, header);
        chunk.before = *before;
        chunk_write_header(&chunk, header);
        *before += chunk.count;
        at += CHUNK_HEADER_SIZE;
        for (size_t i = 0; i < SECTIONS; i++)
            at += chunk.sections[i].packed;
    }
}

void tail_finish(struct tail *tail, struct chunk_writer *writer)
{
    uint64_t before = 0;
    write_prelude(tail, writer);
    array_each(group, &tail->groups) {
        renumber(&group->chunks, &before);
        buffer_add(chunk_writer_output(writer), group->chunks.data, group->chunks.size);
        writer_flush(writer->writer);
        free_group(group);
    }
    free(tail->groups.items);
}

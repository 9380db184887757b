#include "recording/index.h"

enum { SET_SIZE = S390_PAGE_SIZE / 8 };

/* Adds the runs of a set, joining those that are less than `gap` apart. Returns their count. */
static size_t put_runs(struct codec *codec, const struct byte_set *set, size_t gap)
{
    size_t count = 0;
    size_t last_end = 0;
    for (size_t start = byte_set_next(set, 0, true), end; start < S390_PAGE_SIZE; count++) {
        size_t next = start;
        do {
            end = byte_set_next(set, next, false);
            next = byte_set_next(set, end, true);
        } while (next < S390_PAGE_SIZE && next - end < gap);
        if (codec) {
            codec_value(codec, start - last_end, 0);
            codec_value(codec, end - start, 0);
        }
        last_end = end;
        start = next;
    }
    return count;
}

static void code_page(struct codec *codec, struct indexed_page *page,
                      const struct indexed_page *last)
{
    page->key.backing = codec_difference(codec, page->key.backing, last->key.backing);
    page->key.page = codec_difference(codec, page->key.page, last->key.page);
    page->address = codec_difference(
        codec, page->address, last->address + (page->key.page - last->key.page) * S390_PAGE_SIZE);
    page->epoch = codec_difference(codec, page->epoch, last->epoch);
    codec_limited(codec, page->copy, COPY_PARTIAL);
    codec_limited(codec, page->run_count, S390_PAGE_SIZE / 2);
}

/* What is not known is written as zeros, whatever the writer last saw there. */
static void put_copy(struct buffer *out, const struct page_image *image, bool is_partial)
{
    uint8_t *bytes = memcpy(buffer_extend(out, S390_PAGE_SIZE), image->bytes, S390_PAGE_SIZE);
    for (size_t at = 0; is_partial && at < S390_PAGE_SIZE; at++)
        bytes[at] = byte_set_has(&image->known, at) ? bytes[at] : 0;
    for (size_t i = 0; is_partial && i < COUNT(image->known.words); i++)
        s390_store8((uint8_t *)buffer_extend(out, 8), image->known.words[i]);
}

void index_add_page(struct index_writer *writer, const struct page_image *image, uint64_t address,
                    const struct byte_set *changed, size_t most_runs, bool has_copy)
{
    struct codec codec = {.out = writer->stores};
    struct indexed_page page = {image->key, address, .epoch = image->epoch};
    size_t gap = 1;
    while (changed && (page.run_count = (uint16_t)put_runs(NULL, changed, gap)) > most_runs)
        gap *= 8;
    if (has_copy) {
        page.copy =
            byte_set_next(&image->known, 0, false) < S390_PAGE_SIZE ? COPY_PARTIAL : COPY_WHOLE;
        put_copy(writer->pages, image, page.copy == COPY_PARTIAL);
    }
    code_page(&codec, &page, &writer->last);
    if (changed)
        put_runs(&codec, changed, gap);
    writer->last = page;
}

/* Sites are numbered as they first run, so most follow the one before in storage too. */
void index_add_code(struct buffer *out, const struct sites *sites)
{
    struct codec codec = {.out = out};
    uint64_t last = 0;
    for (size_t i = 0; i < sites->count;) {
        uint64_t start = sites->items[i]->pc;
        uint64_t end = start;
        for (; i < sites->count && sites->items[i]->pc == end; i++)
            end += s390_length(sites->items[i]->bytes[0]);
        codec_value(&codec, end - start, 0);
        codec_difference(&codec, start, last);
        last = end;
    }
    codec_value(&codec, 0, 0);
    array_each(site, sites)
        codec_value(&codec, (*site)->count, 0);
}

bool index_runs_any(struct codec code, const struct numbers *addresses)
{
    for (uint64_t size, end = 0; (size = codec_value(&code, 0, UINT64_MAX));) {
        uint64_t start = codec_difference(&code, 0, end);
        end = start + size;
        array_each(address, addresses)
            if (*address - start < size)
                return true;
    }
    return code.damaged;
}

void index_skip_to_counts(struct codec *code)
{
    while (codec_value(code, 0, UINT64_MAX))
        codec_difference(code, 0, 0);
}

bool index_read(struct index *index, const struct chunks *chunks, size_t chunk)
{
    struct buffer section = {0};
    struct codec codec =
        chunks_unpack(chunks, &chunks->list.items[chunk], SECTION_STORES, &section);
    struct indexed_page last = {0};
    uint32_t copy_offset = 0;
    *index = (struct index){0};
    while (codec.in.size && !codec.damaged) {
        struct indexed_page page = {.copy_offset = copy_offset,
                                    .first_run = (uint32_t)index->runs.count};
        code_page(&codec, &page, &last);
        for (uint16_t i = 0, end = 0; i < page.run_count; i++) {
            uint16_t start = (uint16_t)(end + codec_value(&codec, 0, (size_t)S390_PAGE_SIZE - end));
            end = (uint16_t)(start + codec_value(&codec, 0, (size_t)S390_PAGE_SIZE - start));
            array_add(&index->runs, (struct byte_run){start, end});
        }
        copy_offset += page.copy ? S390_PAGE_SIZE + (page.copy == COPY_PARTIAL ? SET_SIZE : 0U) : 0;
        array_add(&index->pages, last = page);
    }
    buffer_free(&section);
    return !codec.damaged;
}

void index_free(struct index *index)
{
    free(index->pages.items);
    free(index->runs.items);
    *index = (struct index){0};
}

static int by_key(const void *key, const void *page)
{
    return page_key_compare(*(const struct page_key *)key, *(const struct page_key *)page);
}

const struct indexed_page *index_find(const struct index *index, struct page_key key)
{
    if (!index->pages.count)
        return NULL;
    return bsearch(&key, index->pages.items, index->pages.count, sizeof *index->pages.items,
                   by_key);
}

bool index_changes(const struct index *index, const struct indexed_page *page,
                   const struct byte_set *bytes)
{
    for (size_t i = 0; i < page->run_count; i++) {
        struct byte_run run = index->runs.items[page->first_run + i];
        if (byte_set_next(bytes, run.start, true) < run.end)
            return true;
    }
    return false;
}

bool index_changes_range(const struct index *index, struct interval range)
{
    array_each(page, &index->pages) {
        if (page->address == INDEX_ANY_ADDRESS)
            return true;
        for (size_t i = 0;
             interval_meets(range, page->address, S390_PAGE_SIZE) && i < page->run_count; i++) {
            struct byte_run run = index->runs.items[page->first_run + i];
            if (interval_meets(range, page->address + run.start, (uint64_t)(run.end - run.start)))
                return true;
        }
    }
    return false;
}

bool index_read_copy(const struct indexed_page *page, struct bytes section,
                     struct page_image *image)
{
    bool is_partial = page->copy == COPY_PARTIAL;
    if ((uint64_t)page->copy_offset + S390_PAGE_SIZE + (is_partial ? SET_SIZE : 0U) > section.size)
        return false;
    const uint8_t *at = section.data + page->copy_offset;
    memcpy(image->bytes, at, S390_PAGE_SIZE);
    for (size_t i = 0; i < COUNT(image->known.words); i++)
        image->known.words[i] = is_partial ? s390_load8(at + S390_PAGE_SIZE + 8 * i) : UINT64_MAX;
    return true;
}

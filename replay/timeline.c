#include "replay/timeline.h"

#include "replay/upgrade.h"

enum { MOST_SEGMENTS = 3, MOST_INDEX_BYTES = 32 << 20, MOST_OUTCOME_BYTES = 48 << 20 };

volatile sig_atomic_t timeline_is_interrupted;

struct timeline *timeline_open(struct reader *reader, struct error *error)
{
    struct timeline *timeline = alloc_zeroed(sizeof *timeline);
    timeline->reader = reader;
    if (reader_chunks(reader)->version == 1 &&
        !(timeline->upgraded = upgrade_recording(reader, &timeline->damage, error))) {
        free(timeline);
        return NULL;
    }
    timeline->chunks = reader_chunks(timeline->upgraded ?: reader);
    timeline->indexes =
        alloc_zeroed((timeline->chunks->list.count + 1) * sizeof *timeline->indexes);
    timeline->outcomes =
        alloc_zeroed((timeline->chunks->list.count + 1) * sizeof(struct page_table *));
    timeline->copies_chunk = SIZE_MAX;
    decoder_init(&timeline->decoder, timeline->chunks);
    return timeline;
}

static void forget_indexes(struct timeline *timeline)
{
    for (size_t i = 0; i < timeline->chunks->list.count; i++) {
        index_free(&timeline->indexes[i].index);
        timeline->indexes[i].is_read = false;
    }
    timeline->index_bytes = 0;
}

static void forget_outcomes(struct timeline *timeline)
{
    for (size_t i = 0; i < timeline->chunks->list.count; i++) {
        if (timeline->outcomes[i])
            page_table_free(timeline->outcomes[i]);
        free(timeline->outcomes[i]);
        timeline->outcomes[i] = NULL;
    }
    timeline->outcome_bytes = 0;
}

void timeline_close(struct timeline *timeline)
{
    forget_indexes(timeline);
    forget_outcomes(timeline);
    array_each(kept, &timeline->segments) {
        segment_free(&(*kept)->segment);
        free(*kept);
    }
    free(timeline->segments.items);
    free(timeline->indexes);
    free(timeline->outcomes);
    buffer_free(&timeline->copies);
    buffer_free(&timeline->scratch);
    decoder_free(&timeline->decoder);
    if (timeline->upgraded)
        reader_close(timeline->upgraded);
    free(timeline);
}

bool timeline_check(const struct timeline *timeline, struct error *error)
{
    if (timeline->damage.status)
        *error = timeline->damage;
    return !timeline->damage.status;
}

void timeline_note_damage(struct timeline *timeline, size_t chunk)
{
    if (!timeline->damage.status)
        chunks_fail(reader_chunks(timeline->reader), timeline->chunks->list.items[chunk].offset,
                    timeline_chunk(timeline, chunk)->before, &timeline->damage);
}

const struct index *timeline_index(struct timeline *timeline, size_t chunk)
{
    struct kept_index *kept = &timeline->indexes[chunk];
    if (kept->is_read)
        return &kept->index;
    if (timeline->index_bytes > MOST_INDEX_BYTES)
        forget_indexes(timeline);
    if (!index_read(&kept->index, timeline->chunks, chunk)) {
        index_free(&kept->index);
        kept->index.is_damaged = true;
        timeline_note_damage(timeline, chunk);
    }
    kept->is_read = true;
    timeline->index_bytes += kept->index.pages.capacity * sizeof *kept->index.pages.items +
                             kept->index.runs.capacity * sizeof *kept->index.runs.items;
    return &kept->index;
}

/* The one that has the chunk; or else the one that has been idle longest, or a new one. */
static struct kept_segment *choose(struct timeline *timeline, size_t chunk)
{
    struct kept_segment *idle = NULL;
    array_each(each, &timeline->segments) {
        if ((*each)->segment.chunk == chunk)
            return *each;
        if (!(*each)->users && (!idle || (*each)->last_use < idle->last_use))
            idle = *each;
    }
    if (!idle || timeline->segments.count < MOST_SEGMENTS)
        array_add(&timeline->segments, idle = alloc_zeroed(sizeof *idle));
    segment_clear(&idle->segment);
    return idle;
}

struct segment *timeline_take(struct timeline *timeline, size_t chunk)
{
    struct kept_segment *kept = choose(timeline, chunk);
    if (kept->segment.chunk != chunk) {
        const struct index *index = timeline_index(timeline, chunk);
        if (index->is_damaged ||
            !segment_decode(&kept->segment, &timeline->decoder, chunk, index)) {
            segment_clear(&kept->segment);
            timeline_note_damage(timeline, chunk);
            return NULL;
        }
    }
    kept->users++;
    kept->last_use = ++timeline->uses;
    return &kept->segment;
}

void timeline_give_back(struct segment *segment)
{
    if (segment)
        ((struct kept_segment *)segment)->users--;
}

const struct page_outcome *timeline_outcome(struct timeline *timeline, size_t chunk,
                                            struct page_key key)
{
    if (timeline->outcomes[chunk])
        return page_table_get(timeline->outcomes[chunk], key);
    if (timeline->outcome_bytes > MOST_OUTCOME_BYTES)
        forget_outcomes(timeline);
    struct page_table *outcomes = timeline->outcomes[chunk] = alloc_zeroed(sizeof *outcomes);
    struct segment *segment = timeline_take(timeline, chunk);
    for (size_t i = 0; segment && i < segment->logs.list.count; i++)
        page_table_add(outcomes, &page_log_outcome((struct page_log *)segment->logs.list.items[i],
                                                   buffer_bytes(&segment->values).data)
                                      ->image.key);
    timeline_give_back(segment);
    timeline->outcome_bytes += outcomes->list.count * sizeof(struct page_outcome);
    return page_table_get(outcomes, key);
}

struct codec timeline_section(struct timeline *timeline, size_t chunk, enum section section)
{
    bool is_pages = section == SECTION_PAGES;
    if (is_pages && timeline->copies_chunk == chunk)
        return (struct codec){.in = buffer_bytes(&timeline->copies)};
    struct codec codec = chunks_unpack(timeline->chunks, &timeline->chunks->list.items[chunk],
                                       section, is_pages ? &timeline->copies : &timeline->scratch);
    if (is_pages)
        timeline->copies_chunk = codec.damaged ? SIZE_MAX : chunk;
    if (codec.damaged)
        timeline_note_damage(timeline, chunk);
    return codec;
}

void timeline_layout(struct timeline *timeline, size_t chunk, struct layout *layout)
{
    struct codec section = timeline_section(timeline, chunk, SECTION_STATE);
    struct chunk_state state = {0};
    state_code(&section, &state);
    layout->chunk = (int64_t)chunk;
    state_code_layout(&(struct codec){.in = state.layout}, layout);
}

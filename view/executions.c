/* The times that a line was executed. Only the chunks whose index has its code are decoded. */
#include "base/number.h"
#include "replay/context.h"
#include "view/answers.h"

enum { MOST_EXECUTIONS = 25, MOST_DECODED = 4 };

struct search {
    struct buffer *out;
    struct cursor cursor;
    struct numbers addresses;
    uint64_t line;
    bool goes_back;
    unsigned found;
};

static void try_step(struct search *search)
{
    struct cursor *cursor = &search->cursor;
    const struct site *site = cursor_site(cursor);
    struct cursor_context context;
    if (!site || !numbers_has(&search->addresses, site->pc))
        return;
    /* Another process may have other code there. */
    const struct segment_thread *thread = segment_thread(cursor->segment, cursor->step);
    struct frames frames = {&context.ctx, .modules = cursor_modules(cursor)};
    if ((uint64_t)modules_locate(frames.modules, thread->pid, site->pc).line != search->line ||
        !cursor_context(cursor, thread->tid, &context))
        return;
    json_literal(search->out, NULL, "{");
    json_number(search->out, "number", (int64_t)cursor_number(cursor));
    json_number(search->out, "thread", thread->tid);
    reply_frame(search->out, &frames, frames_get(&frames, 0));
    buffer_putc(search->out, '}');
    frames_free(&frames);
    search->found++;
}

/* Within one chunk. Returns the number of the first instruction that it has not looked at. */
static uint64_t search_chunk(struct search *search, uint64_t number)
{
    struct cursor *cursor = &search->cursor;
    if (!cursor_go_to_number(cursor, number))
        return 0;
    uint32_t direction = search->goes_back ? UINT32_MAX : 1;
    for (; cursor->step < cursor->segment->steps.count && search->found < MOST_EXECUTIONS;
         cursor->step += direction) {
        if (cursor_site(cursor))
            number += search->goes_back ? UINT64_MAX : 1;
        try_step(search);
    }
    cursor->step = 0;
    return number;
}

/* `next` is where to go on, or 0 at an end of the recording. */
bool answer_executions(struct request *request)
{
    struct timeline *timeline = request->timeline;
    struct search search = {request->out, .goes_back = *request_text(request, "back")};
    SCOPED char *list = alloc_string(request_text(request, "addresses"));
    uint64_t count = chunks_count(timeline->chunks);
    uint64_t number = 1;
    uint64_t address;
    if (!request_number(request, "from", &number) || !request_number(request, "line", &search.line))
        return false;
    for (char *rest = list, *item; (item = strsep(&rest, ",")) && number_parse(item, &address);)
        array_add(&search.addresses, address);
    cursor_init(&search.cursor, timeline);
    json_literal(request->out, "executions", "[");
    for (unsigned decoded = 0;
         number && number <= count && search.found < MOST_EXECUTIONS && decoded < MOST_DECODED;) {
        size_t chunk = chunks_find(timeline->chunks, number);
        const struct chunk *header = timeline_chunk(timeline, chunk);
        if (index_runs_any(timeline_section(timeline, chunk, SECTION_CODE), &search.addresses)) {
            number = search_chunk(&search, number);
            decoded++;
        } else {
            number = header->before + (search.goes_back ? 0 : header->count + 1);
        }
    }
    buffer_putc(request->out, ']');
    json_number(request->out, "next", number <= count ? (int64_t)number : 0);
    cursor_free(&search.cursor);
    free(search.addresses.items);
    return true;
}

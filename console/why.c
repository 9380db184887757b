#include "console/why.h"

#include "analysis/origins/print.h"
#include "base/number.h"
#include "debug/recording.h"

/* That of the crash which the cursor is just behind, or 0. */
static uint64_t crash_number(const struct cursor *cursor)
{
    const struct segment *segment = cursor->segment;
    size_t count = segment_notes_before(segment, cursor->step);
    const struct segment_note *note = count ? &segment->notes.items[count - 1] : NULL;
    return note && note->type == EVENT_CRASH && note->step + 1 == cursor->step ? note->number : 0;
}

bool why_explain(const struct invocation *args)
{
    struct console *console = args->console;
    struct cursor *cursor = recording_cursor(console->target);
    struct origins story = {0};
    uint64_t depth = 0;
    if (*args->modifier && (!number_parse(args->modifier, &depth) || !depth || depth > 1000))
        return fail(args->error, "why/%s: give a depth from 1 to 1000", args->modifier);
    struct origin_question question = {*args->text ? ORIGIN_OF_EXPRESSION : ORIGIN_OF_CRASH,
                                       console->thread->tid,
                                       .expression = args->text,
                                       .frame = (unsigned)console->frame,
                                       .depth = (unsigned)depth,
                                       .from = crash_number(cursor)};
    bool is_told = origins_find(cursor, &question, &story, args->error);
    timeline_is_interrupted = 0;
    if (is_told)
        origins_print(&console->out, &story);
    origins_free(&story);
    return is_told;
}

#include "output/endings.h"

#include "event/crash_notes.h"
#include "output/crash.h"
#include "output/crash_json.h"

static void print_thread(const struct endings *endings, struct view *view, const struct event *note)
{
    struct backtrace stack = {0};
    stack.is_cut = crash_note_take_frames(note->trap.log, &stack.frames);
    (endings->is_json ? crash_json_thread : crash_report_thread)(view, note, &stack);
    free(stack.frames.items);
}

/* Prints the stacks of the process's other threads, and forgets its notes. */
static void conclude(struct endings *endings, struct view *view, int32_t pid)
{
    struct ring others = {0};
    struct wire_event note;
    for (size_t cursor = 0; ring_next(&endings->notes, &cursor, &note);) {
        if (note.event.pid != pid)
            ring_add(&others, &note.event);
        else if (crash_note_kind(&note.event) == CRASH_NOTE_OTHER_THREAD)
            print_thread(endings, view, &note.event);
    }
    endings_free(endings);
    endings->notes = others;
}

bool endings_follow(struct endings *endings, struct view *view, const struct event *event)
{
    enum crash_note kind = crash_note_kind(event);
    bool is_crash = event->type == EVENT_CRASH;
    if (event->hidden)
        return kind || is_crash;
    if (kind == CRASH_NOTE_RELEASED_THREAD) {
        print_thread(endings, view, event);
    } else if (kind) {
        ring_add(&endings->notes, event);
    } else if (is_crash) {
        struct crash_facts facts;
        crash_facts_gather(&facts, event, &endings->notes);
        (endings->is_json ? crash_json : crash_report)(view, &facts);
        crash_facts_free(&facts);
    }
    if (is_crash || event->type == EVENT_EXIT)
        conclude(endings, view, event->pid);
    return kind || is_crash;
}

void endings_free(struct endings *endings)
{
    buffer_free(&endings->notes.bytes);
}

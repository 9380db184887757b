#include "event/crash_notes.h"

#include "event/trap_log.h"

static const char *const ids[] = {
    [CRASH_NOTE_MACHINE] = "t390/machine",
    [CRASH_NOTE_DEEP_STACK] = "t390/deep-stack",
    [CRASH_NOTE_FIRST_FAULT] = "t390/first-fault",
    [CRASH_NOTE_OTHER_THREAD] = "t390/other-thread",
    [CRASH_NOTE_RELEASED_THREAD] = "t390/released-thread",
};

struct event crash_note_event(enum crash_note kind, int32_t pid, int32_t tid, uint64_t pc,
                              struct bytes log)
{
    return (struct event){EVENT_TRAP, .pid = pid, .tid = tid, .pc = pc,
                          .trap = {RECORD_NOTE, ids[kind], .cause = "", .text = "", .log = log}};
}

enum crash_note crash_note_kind(const struct event *event)
{
    if (event->type != EVENT_TRAP || event->trap.kind != RECORD_NOTE)
        return CRASH_NOTE_NONE;
    for (size_t kind = CRASH_NOTE_NONE + 1; kind < COUNT(ids); kind++)
        if (strcmp(event->trap.id, ids[kind]) == 0)
            return (enum crash_note)kind;
    return CRASH_NOTE_NONE;
}

void crash_note_add_frames(struct buffer *log, const uint64_t *frames, size_t count, uint64_t times)
{
    struct buffer data = {0};
    for (size_t i = 0; i < count; i++)
        s390_store8((uint8_t *)buffer_extend(&data, 8), frames[i]);
    log_add(log, (struct log_item){LOG_FRAMES, .number = times, .data = buffer_bytes(&data)});
    buffer_free(&data);
}

bool crash_note_take_frames(struct bytes log, struct numbers *frames)
{
    for (struct log_item item; log_take(&log, &item);) {
        size_t count = item.data.size / 8;
        if (!item.number)
            return true;
        for (uint64_t i = 0; count && i / count < item.number; i++) {
            if (frames->count == CRASH_MOST_FRAMES)
                return true;
            array_add(frames, s390_load8(item.data.data + 8 * (i % count)));
        }
    }
    return false;
}

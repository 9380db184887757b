/* The steps that end a branch: the kernel, a file, or nothing at all. */
#include <ctype.h>
#include <inttypes.h>

#include "analysis/origins/tell.h"
#include "output/describe.h"
#include "replay/last_write.h"

/* If the bytes lie in a short string, such as an argument of the program's, adds that. */
static void tell_string(struct teller *teller, const struct trail *bytes)
{
    enum { REACH = 40 };
    unsigned char around[2 * REACH] = {0};
    size_t start = REACH;
    size_t end = REACH;
    if (!trail_is_stored(bytes) || !cursor_go(teller->cursor, bytes->position))
        return;
    size_t known =
        REACH + cursor_read(teller->cursor, bytes->pid, bytes->at, around + REACH, REACH);
    while (start &&
           cursor_read(teller->cursor, bytes->pid, bytes->at + start - 1 - REACH,
                       &around[start - 1], 1) &&
           isprint(around[start - 1]))
        start--;
    while (end < known && isprint(around[end]))
        end++;
    if (start && end < known && !around[end] && end - REACH >= bytes->size)
        buffer_printf(&teller->text, ", in the string \"%s\"", around + start);
}

/* The file that is mapped there, if it has the very same bytes. */
static const struct recorded_file *find_file(struct cursor *cursor, const struct trail *bytes,
                                             uint64_t *offset)
{
    uint8_t values[2][TRAIL_MOST_BYTES];
    struct file_reader *files = reader_contents(cursor->timeline->reader);
    if (!trail_is_stored(bytes) || bytes->size > TRAIL_MOST_BYTES ||
        !trail_read(cursor, bytes, values[0]))
        return NULL;
    const struct region *region =
        layout_region(layout_space(cursor_layout(cursor), bytes->pid), bytes->at);
    if (!region || region->backing->origin != ORIGIN_FILE)
        return NULL;
    *offset = region->offset + bytes->at - region->start;
    return files_read(files, region->backing->file, *offset, values[1], bytes->size) ==
                       bytes->size &&
                   memcmp(values[0], values[1], bytes->size) == 0
               ? files_get(files, region->backing->file)
               : NULL;
}

/* For bytes that nothing in the recording has written. */
static void tell_unwritten(struct teller *teller, const struct writer *writer)
{
    struct buffer *text = &teller->text;
    const struct trail *bytes = &writer->bytes;
    uint64_t offset = 0;
    const struct recorded_file *file = find_file(teller->cursor, bytes, &offset);
    enum origin_kind kind = ORIGIN_STEP_START;
    tell_name(teller, bytes);
    if (!teller->variable)
        tell_string(teller, bytes);
    if (file && !writer->store.is_older) {
        const char *slash = strrchr(file->path, '/');
        kind = ORIGIN_STEP_FILE;
        buffer_printf(text, ": initial data, from offset 0x%" PRIx64 " of the file %s", offset,
                      slash ? slash + 1 : file->path);
    } else if (trail_is_stored(bytes) && writer->store.origin == ORIGIN_ZEROS) {
        kind = ORIGIN_STEP_UNWRITTEN;
        buffer_puts(text, ": never written since it was mapped as zeros");
    } else {
        buffer_puts(text, ": not written since the program, or its recording, began");
    }
    tell_aside(teller, kind, bytes);
}

static void tell_frame(struct teller *teller, const struct writer *writer)
{
    tell_name(teller, &writer->bytes);
    buffer_puts(&teller->text, ": never written since its stack frame was made here");
    if (writer->store.is_found && cursor_go(teller->cursor, writer->store.position) &&
        cursor_site(teller->cursor))
        buffer_printf(&teller->text, "; it is left over from instruction %" PRIu64,
                      cursor_number(teller->cursor));
    tell_step(teller, ORIGIN_STEP_UNWRITTEN, writer->position);
}

/* The note of a system call comes soon after its SVC, or after what it has stored. */
static void tell_call(struct teller *teller, int32_t tid)
{
    struct cursor *cursor = teller->cursor;
    struct wire_event room;
    for (cursor->step++; cursor_has_step(cursor) && !cursor_site(cursor); cursor->step++) {
        const struct event *event = cursor_event(cursor, &room);
        if (event->type == EVENT_SYSCALL && event->tid == tid) {
            describe_syscall(&teller->text, &event->syscall);
            return;
        }
    }
    buffer_puts(&teller->text, "a system call");
}

static enum origin_kind tell_store_note(struct teller *teller, const struct event *event,
                                        const struct trail *bytes)
{
    static const uint8_t kinds[WRITER_UNKNOWN + 1] = {
        ORIGIN_STEP_START,   ORIGIN_STEP_SYSCALL, ORIGIN_STEP_SIGNAL, ORIGIN_STEP_COMPUTATION,
        ORIGIN_STEP_UNKNOWN, ORIGIN_STEP_UNKNOWN, ORIGIN_STEP_UNKNOWN};
    unsigned writer = event->memory.writer;
    last_write_describe(&teller->text, event);
    buffer_puts(&teller->text,
                strchr(buffer_string(&teller->text), ',') ? ", stores " : " stores ");
    tell_value(teller, bytes);
    buffer_puts(&teller->text, " in ");
    tell_name(teller, bytes);
    return writer < COUNT(kinds) ? kinds[writer] : ORIGIN_STEP_UNKNOWN;
}

static enum origin_kind tell_event(struct teller *teller, const struct event *event,
                                   const struct trail *bytes)
{
    struct buffer *text = &teller->text;
    struct s390_insn insn = {0};
    enum origin_kind kind = ORIGIN_STEP_UNKNOWN;
    if (event->type == EVENT_MEMORY)
        return tell_store_note(teller, event, bytes);
    if (event->type == EVENT_INSN)
        event_decode(event, &insn);
    if (s390_is_sigreturn(&insn)) {
        kind = ORIGIN_STEP_SIGNAL;
        buffer_puts(text, "the return from a signal handler, out of its frame, puts ");
    } else if (s390_kind(&insn) == S390_KIND_SUPERVISOR_CALL) {
        kind = ORIGIN_STEP_SYSCALL;
        tell_call(teller, event->tid);
        buffer_puts(text, " puts ");
    } else if (event->type == EVENT_SIGNAL) {
        kind = ORIGIN_STEP_SIGNAL;
        buffer_puts(text, "the kernel, for the handler of ");
        describe_signal(text, event->signal.info.number);
        buffer_puts(text, ", puts ");
    } else if (event->type == EVENT_INSN) {
        buffer_puts(text, "this instruction, in a way that cannot be followed, puts ");
    } else {
        kind = ORIGIN_STEP_START;
        buffer_puts(text, event->type == EVENT_THREAD ? "the thread comes into the recording with "
                                                      : "the new program begins with ");
    }
    tell_value(teller, bytes);
    buffer_puts(text, " in ");
    tell_name(teller, bytes);
    return kind;
}

void tell_end(struct teller *teller, const struct writer *writer)
{
    struct wire_event room;
    struct trail bytes = writer->bytes;
    bool is_step = writer->kind != WRITTEN_BEFORE_FRAME && writer->kind != WRITTEN_BY_NOTHING &&
                   writer->kind != WRITTEN_BY_UNKNOWN &&
                   cursor_go(teller->cursor, writer->position);
    if (writer->kind == WRITTEN_BEFORE_FRAME) {
        tell_frame(teller, writer);
    } else if (writer->kind == WRITTEN_BY_NOTHING ||
               (is_step && cursor_event(teller->cursor, &room)->type == EVENT_MEMORY &&
                !room.event.memory.writer)) {
        tell_unwritten(teller, writer);
    } else if (!is_step) {
        tell_name(teller, &bytes);
        buffer_puts(&teller->text, ": code has run untraced, and may have written it");
        tell_aside(teller, ORIGIN_STEP_UNKNOWN, &bytes);
    } else {
        if (room.event.tid == bytes.tid)
            bytes.position = (struct position){writer->position.chunk, writer->position.step + 1};
        tell_step(teller, tell_event(teller, &room.event, &bytes), writer->position);
    }
}

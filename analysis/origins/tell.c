#include "analysis/origins/tell.h"

#include <inttypes.h>

#include "analysis/origins/names.h"
#include "analysis/origins/places.h"
#include "output/describe.h"
#include "replay/last_write.h"

void tell_name(struct teller *teller, const struct trail *trail)
{
    names_put(&teller->text, teller->cursor, trail, &teller->variable);
}

void tell_value(struct teller *teller, const struct trail *trail)
{
    names_put_value(&teller->text, teller->cursor, trail);
}

void tell_list(struct teller *teller, const struct trails *trails)
{
    for (size_t i = 0; i < trails->count; i++) {
        buffer_puts(&teller->text, i == 0 ? "" : (i + 1 == trails->count ? " and " : ", "));
        tell_name(teller, &trails->items[i]);
        if (trails->items[i].size <= 8) {
            buffer_puts(&teller->text, " = ");
            tell_value(teller, &trails->items[i]);
        }
    }
}

static void add(struct teller *teller, struct origin_step step)
{
    step.level = teller->level;
    step.text = alloc_string(buffer_string(&teller->text));
    step.variable = teller->variable;
    array_add(teller->story, step);
    teller->text.size = 0;
    teller->variable = NULL;
}

void tell_aside(struct teller *teller, enum origin_kind kind, const struct trail *trail)
{
    add(teller, (struct origin_step){(uint8_t)kind, .pid = trail->pid, .tid = trail->tid});
}

void tell_question(struct teller *teller, const struct trail *trail)
{
    struct cursor *cursor = teller->cursor;
    struct origin_step step = {ORIGIN_STEP_QUESTION, .pid = trail->pid, .tid = trail->tid};
    const struct recorded_thread *thread =
        cursor_go(cursor, trail->position) ? cursor_thread(cursor, trail->tid) : NULL;
    if (thread) {
        step.number = cursor_number(cursor);
        places_fill(cursor, thread->pc, &step);
    }
    add(teller, step);
}

/* What the kernel does for an instruction has that instruction's place. */
void tell_step(struct teller *teller, enum origin_kind kind, struct position position)
{
    struct cursor *cursor = teller->cursor;
    struct wire_event room;
    struct origin_step step = {.kind = (uint8_t)kind};
    if (cursor_go(cursor, position)) {
        const struct event *event = cursor_event(cursor, &room);
        uint64_t pc = event->pc;
        step.pid = event->pid;
        step.tid = event->tid;
        step.number = event->type == EVENT_THREAD ? event->number + 1 : last_write_number(event);
        if (event->type == EVENT_MEMORY && cursor_go_to_number(cursor, step.number) &&
            segment_thread(cursor->segment, cursor->step)->tid == step.tid)
            pc = cursor_site(cursor)->pc;
        if (pc)
            places_fill(cursor, pc, &step);
    }
    add(teller, step);
}

/* Whether the bytes that were not asked about hold more than the extension of those that were. */
static bool drops_something(struct teller *teller, const struct passage *passage)
{
    uint64_t whole;
    uint64_t part;
    if (passage->whole.size == passage->output.size ||
        !trail_number(teller->cursor, &passage->whole, &whole) ||
        !trail_number(teller->cursor, &passage->output, &part))
        return false;
    return whole != part && s390_sign_extend(whole, 8 * (unsigned)passage->whole.size) !=
                                s390_sign_extend(part, 8 * (unsigned)passage->output.size);
}

static enum origin_kind tell_copy(struct teller *teller, const struct passage *passage,
                                  const struct trail *output, const struct trail *from)
{
    struct buffer *text = &teller->text;
    bool stores = trail_is_stored(output);
    bool loads = trail_is_stored(from);
    buffer_puts(text, stores == loads ? "copies " : (stores ? "stores " : "loads "));
    tell_value(teller, stores ? output : from);
    if (stores && !loads) {
        buffer_puts(text, " in ");
        tell_name(teller, output);
    } else {
        buffer_puts(text, " from ");
        tell_name(teller, from);
        if (stores || !loads) {
            buffer_puts(text, " to ");
            tell_name(teller, output);
        }
    }
    if (passage->is_reversed && output->size > 1)
        buffer_puts(text, ", and reverses the bytes");
    if (passage->has_sign || passage->has_zeros) {
        buffer_printf(text, ", and widens it from %" PRIu64 " byte%s to %" PRIu64 " with %s",
                      from->size, from->size == 1 ? "" : "s", output->size,
                      passage->has_sign ? "its sign" : "zeros");
    }
    return stores ? ORIGIN_STEP_STORE : (loads ? ORIGIN_STEP_LOAD : ORIGIN_STEP_COPY);
}

void tell_passage(struct teller *teller, const struct passage *passage, struct position position,
                  const char *mnemonic)
{
    struct buffer *text = &teller->text;
    bool shows_whole = drops_something(teller, passage);
    const struct trail *output = shows_whole ? &passage->whole : &passage->output;
    enum origin_kind kind = ORIGIN_STEP_COMPUTATION;
    if (passage->kind == PASSAGE_COPY && passage->inputs.count == 1) {
        struct trail from = passage->inputs.items[0];
        if (shows_whole && !passage->is_reversed && from.size == passage->output.size) {
            from.at -= passage->output.at - output->at;
            from.size = output->size;
        }
        kind = tell_copy(teller, passage, output, &from);
    } else if (passage->kind == PASSAGE_CONSTANT) {
        kind = ORIGIN_STEP_CONSTANT;
        buffer_puts(text, trail_is_stored(output) ? "stores " : "puts ");
        buffer_puts(text, output->size <= 8 && strncmp(mnemonic, "stck", 4) ? "the constant " : "");
        tell_value(teller, output);
        buffer_puts(text, " in ");
        tell_name(teller, output);
    } else if (output->holder == S390_HOLDER_CC) {
        buffer_printf(text, "%s %s ", mnemonic, passage->inputs.count > 1 ? "compares" : "tests");
        tell_list(teller, &passage->inputs);
    } else {
        kind = passage->kind == PASSAGE_COPY ? ORIGIN_STEP_PARTS : kind;
        buffer_printf(text, "%s %s ", mnemonic, kind == ORIGIN_STEP_PARTS ? "joins" : "computes");
        tell_value(teller, output);
        buffer_puts(text, " from ");
        tell_list(teller, &passage->inputs);
    }
    if (shows_whole) {
        buffer_printf(text, "; of its %" PRIu64 " bytes, only ", output->size);
        names_put_bytes(text, passage->output.at - output->at, passage->output.size);
        buffer_puts(text, passage->output.size == 1 ? " is used" : " are used");
    }
    tell_step(teller, kind, position);
}

static void tell_unwritten(struct teller *teller, const struct writer *writer)
{
    struct buffer *text = &teller->text;
    const struct last_store *store = &writer->store;
    const struct recorded_file *file =
        files_get(reader_contents(teller->cursor->timeline->reader), store->file);
    enum origin_kind kind = ORIGIN_STEP_START;
    tell_name(teller, &writer->bytes);
    buffer_puts(text, ": ");
    if (trail_is_stored(&writer->bytes) && store->origin == ORIGIN_FILE) {
        kind = ORIGIN_STEP_FILE;
        buffer_printf(text, "the initial data of %s, at offset 0x%" PRIx64,
                      file ? file->path : "a file", store->file_offset);
    } else if (trail_is_stored(&writer->bytes) && store->origin == ORIGIN_ZEROS) {
        kind = ORIGIN_STEP_UNWRITTEN;
        buffer_puts(text, "never written since it was mapped as zeros");
    } else {
        buffer_puts(text, "not written since the recording began");
    }
    tell_aside(teller, kind, &writer->bytes);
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
    buffer_puts(&teller->text, strchr(buffer_string(&teller->text), ',') ? ", stores " : " stores ");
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
    if (writer->kind == WRITTEN_BEFORE_FRAME) {
        tell_frame(teller, writer);
    } else if (writer->kind == WRITTEN_BY_NOTHING) {
        tell_unwritten(teller, writer);
    } else if (writer->kind == WRITTEN_BY_UNKNOWN || !cursor_go(teller->cursor, writer->position)) {
        tell_name(teller, &bytes);
        buffer_puts(&teller->text, ": code has run untraced, and may have written it");
        tell_aside(teller, ORIGIN_STEP_UNKNOWN, &bytes);
    } else if (cursor_event(teller->cursor, &room)->type == EVENT_MEMORY &&
               !room.event.memory.writer) {
        tell_name(teller, &bytes);
        buffer_puts(&teller->text, ": not written since the recording came to it");
        tell_aside(teller, ORIGIN_STEP_START, &bytes);
    } else {
        if (room.event.tid == bytes.tid)
            bytes.position = (struct position){writer->position.chunk, writer->position.step + 1};
        tell_step(teller, tell_event(teller, &room.event, &bytes), writer->position);
    }
}

/* A run's signals, and what it has written to its standard output and error. */
#include "base/escape.h"
#include "output/describe.h"
#include "replay/context.h"
#include "view/answers.h"
#include "view/note_reader.h"

enum { MOST_SIGNALS = 2000, MOST_WRITES = 2000, MOST_BYTES = 16384, MOST_PIECES = 1024 };

struct written {
    uint64_t number, pc, address, size;
    uint64_t pieces; /* for writev, whose list is at the address */
    int32_t tid;
    bool is_error;
    struct buffer text; /* as far as the call's event has it */
};

struct notes {
    struct written writes[MOST_WRITES]; /* the latest, as a ring */
    uint64_t write_count, signal_count;
};

static void take_call(struct notes *notes, const struct event *event)
{
    const struct event_syscall *call = &event->syscall;
    const char *name = s390_syscall(call->number, call->is_31_bit)->name ?: "";
    bool is_vector = strcmp(name, "writev") == 0;
    if ((!is_vector && strcmp(name, "write") != 0) || !call->returned || call->result <= 0 ||
        ((int)call->args[0] != 1 && (int)call->args[0] != 2))
        return;
    struct written *write = &notes->writes[notes->write_count++ % MOST_WRITES];
    buffer_free(&write->text);
    *write = (struct written){event->number,
                              event->pc,
                              call->args[1],
                              (uint64_t)call->result,
                              is_vector ? call->args[2] : 0,
                              event->tid,
                              .is_error = (int)call->args[0] == 2};
    if (call->has_text >> 1 & 1)
        buffer_add(&write->text, call->texts[1].data, call->texts[1].size);
}

static void put_signal(struct buffer *out, const struct event *event)
{
    struct buffer text = {0};
    json_literal(out, NULL, "{");
    json_number(out, "number", (int64_t)event->number);
    json_number(out, "thread", event->tid);
    describe_siginfo(&text, &event->signal.info);
    reply_take(out, "text", &text);
    buffer_putc(out, '}');
}

/* False if some of it is not known, or is more than is wanted. */
static bool read_piece(struct thread_context *thread, uint64_t address, uint64_t size,
                       struct buffer *text)
{
    size_t start = text->size;
    size_t wanted = size < MOST_BYTES - start ? size : MOST_BYTES - start;
    size_t got =
        context_read(thread, s390_wrap(thread->regs, address), buffer_extend(text, wanted), wanted);
    text->size = start + got;
    return got == size;
}

/*
 * The event has only the first bytes, so the rest come from the program's memory. A call in code
 * that was not traced has the number of an earlier instruction, at which the memory was different.
 */
static void complete(struct cursor *cursor, struct written *write)
{
    struct cursor_context context;
    struct thread_context *thread = &context.ctx;
    struct buffer text = {0};
    if (write->text.size >= write->size || !cursor_go_to_number(cursor, write->number) ||
        cursor_site(cursor)->pc != write->pc || !cursor_context(cursor, write->tid, &context))
        return;
    size_t word = s390_amode(thread->regs) == 64 ? 8 : 4;
    uint64_t address;
    uint64_t size;
    if (!write->pieces)
        read_piece(thread, write->address, write->size, &text);
    for (uint64_t i = 0; i < write->pieces && i < MOST_PIECES; i++)
        if (!context_read_number(thread, write->address + 2 * i * word, word, &address) ||
            !context_read_number(thread, write->address + (2 * i + 1) * word, word, &size) ||
            !read_piece(thread, address, size, &text))
            break;
    if (text.size > write->text.size) {
        write->text.size = 0;
        buffer_add(&write->text, text.data, text.size);
    }
    buffer_free(&text);
}

/* Line ends and tabs stay. */
static void escape_lines(struct buffer *out, struct buffer *text)
{
    for (const char *at = buffer_string(text), *end = at + text->size; at < end; at++) {
        SCOPED char *part = alloc_printf("%.*s", (int)strcspn(at, "\n\t"), at);
        escape_text(out, part);
        at += strlen(part);
        if (at < end && *at)
            buffer_putc(out, *at);
        else if (at < end)
            buffer_puts(out, "\\x00");
    }
}

static void put_write(struct buffer *out, struct written *write)
{
    struct buffer text = {0};
    write->text.size = write->text.size < write->size ? write->text.size : write->size;
    json_literal(out, NULL, "{");
    json_number(out, "number", (int64_t)write->number);
    json_number(out, "thread", write->tid);
    reply_flag(out, "isError", write->is_error);
    json_number(out, "missing", (int64_t)(write->size - write->text.size));
    escape_lines(&text, &write->text);
    reply_take(out, "text", &text);
    buffer_putc(out, '}');
    buffer_free(&write->text);
}

bool answer_notes(struct request *request)
{
    const struct chunks *chunks = request->timeline->chunks;
    struct buffer *out = request->out;
    SCOPED struct notes *notes = alloc_zeroed(sizeof *notes);
    struct note_reader reader;
    struct cursor cursor;
    note_reader_init(&reader, request->timeline);
    json_literal(out, "signals", "[");
    for (size_t chunk = chunks->first; chunk < chunks->list.count; chunk++) {
        note_reader_begin(&reader, chunk, CHUNK_HAS_CALLS);
        for (const struct event *note; (note = note_reader_next(&reader));) {
            if (note->type == EVENT_SYSCALL)
                take_call(notes, note);
            else if (note->type == EVENT_SIGNAL && notes->signal_count++ < MOST_SIGNALS)
                put_signal(out, note);
        }
    }
    buffer_putc(out, ']');
    note_reader_free(&reader);
    uint64_t first = notes->write_count > MOST_WRITES ? notes->write_count - MOST_WRITES : 0;
    json_number(out, "signalCount", (int64_t)notes->signal_count);
    json_number(out, "earlierWrites", (int64_t)first);
    json_literal(out, "writes", "[");
    cursor_init(&cursor, request->timeline);
    for (uint64_t i = first; i < notes->write_count; i++) {
        complete(&cursor, &notes->writes[i % MOST_WRITES]);
        put_write(out, &notes->writes[i % MOST_WRITES]);
    }
    cursor_free(&cursor);
    buffer_putc(out, ']');
    return true;
}

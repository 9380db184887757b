#include "console/past.h"

#include <inttypes.h>

#include "base/escape.h"
#include "console/show.h"
#include "debug/recording.h"
#include "expr/evaluate.h"
#include "output/listing.h"
#include "replay/context.h"
#include "replay/last_write.h"

bool past_when(const struct invocation *args)
{
    const struct cursor *cursor = recording_cursor(args->console->target);
    uint64_t count = chunks_count(cursor->timeline->chunks);
    buffer_printf(&args->console->out, "instruction %" PRIu64, cursor_number(cursor));
    buffer_printf(&args->console->out,
                  cursor_number(cursor) > count ? ", after all %" PRIu64 "\n" : " of %" PRIu64 "\n",
                  count);
    return true;
}

/* An expression that is in storage, or 0xADDR.LENGTH. */
static bool find_storage(const struct invocation *args, uint64_t *address, uint64_t *size)
{
    enum { MOST_SEARCHED = 1 << 24 };
    struct eval_context eval = console_eval(args->console, args->error);
    struct value value;
    char *end;
    *address = strtoull(args->text, &end, 0);
    *size = 1;
    if (end > args->text && *end == '.')
        *size = strtoull(end + 1, &end, 0);
    if (end == args->text || *end) {
        if (!evaluate(&eval, args->text, &value))
            return false;
        if (!value.is_stored || !type_size(&eval, value.type, size))
            return fail(args->error,
                        "%s is not in storage, or is a bit-field; 'why' follows any value",
                        args->text);
        *address = value.address;
    }
    *address = s390_wrap(args->console->thread->regs, *address);
    return (*size && *size <= MOST_SEARCHED) ||
           fail(args->error, "give from 1 to %d bytes", MOST_SEARCHED);
}

/* The cursor is at the store. */
static void show_store(struct console *console, struct cursor *cursor, struct interval asked)
{
    struct buffer *out = &console->out;
    struct wire_event room;
    struct cursor_context context;
    const struct event *event = cursor_event(cursor, &room);
    bool is_insn = event->type == EVENT_INSN;
    if (!is_insn && !event->memory.writer) {
        buffer_puts(out, event->memory.data.size
                             ? "it has not been stored into since the recording came to it\n"
                             : "a system call may have stored there; format 1 does not say\n");
        return;
    }
    buffer_printf(out, "instruction %" PRIu64, last_write_number(event));
    if (!is_insn) {
        buffer_puts(out, ", by ");
        last_write_describe(out, event);
    }
    if (cursor_context(cursor, event->tid, &context)) {
        struct frames frames = {.ctx = &context.ctx, .modules = cursor_modules(cursor)};
        buffer_printf(out, ", thread %u: ", context.ctx.ordinal);
        show_frame(console, &frames, frames_get(&frames, 0));
        frames_free(&frames);
    } else {
        buffer_putc(out, '\n');
    }
    if (is_insn)
        listing_insn(&console->view, event);
    last_write_show_bytes(out, event, asked);
}

bool past_last(const struct invocation *args)
{
    struct console *console = args->console;
    struct cursor *here = recording_cursor(console->target);
    uint64_t address;
    uint64_t size;
    if (!find_storage(args, &address, &size))
        return false;
    if (!context_lacks(console->thread, address))
        return fail(args->error, "nothing is mapped at 0x%" PRIx64, address);
    struct last_store store = cursor_last_store(here, console->thread->pid, address, size);
    struct cursor there;
    cursor_init(&there, here->timeline);
    if (store.is_found && cursor_go(&there, store.position))
        show_store(console, &there, (struct interval){address, address + size - 1});
    else if (!here->timeline->damage.status)
        buffer_printf(&console->out, "nothing in the recording has stored there%s\n",
                      store.origin == ORIGIN_UNKNOWN
                          ? ""
                          : (store.origin == ORIGIN_FILE ? "; it was mapped from a file"
                                                         : "; it was mapped as zeros"));
    if (store.is_before_gap)
        buffer_puts(&console->out, "code has run untraced since, and may have stored there too\n");
    cursor_free(&there);
    return timeline_check(here->timeline, args->error);
}

#include "output/trap_records.h"

#include <inttypes.h>

#include "base/escape.h"
#include "event/trap_log.h"
#include "output/dump.h"
#include "output/json.h"
#include "output/jsonl.h"
#include "output/listing.h"
#include "output/view.h"

enum { SHOWN_BYTES = 32 };

static void put_bytes(struct buffer *out, struct bytes bytes)
{
    buffer_hex_bytes(out, bytes.data, bytes.size < SHOWN_BYTES ? bytes.size : SHOWN_BYTES, true);
    if (bytes.size > SHOWN_BYTES)
        buffer_printf(out, "...(%zu)", bytes.size);
    if (!bytes.size)
        buffer_putc(out, '?');
}

/* What fits on the record's own line. */
static void put_item(struct buffer *out, const struct log_item *item)
{
    SCOPED char *text = alloc_printf("%.*s", (int)item->data.size, (const char *)item->data.data);
    if (item->kind == LOG_STORAGE || item->kind == LOG_FRAMES)
        return;
    buffer_puts(out, item->kind == LOG_FAULT ? "  fault: " : "  ");
    escape_text(out, item->kind == LOG_TEXT ? text : item->label);
    if (*item->label)
        buffer_putc(out, item->kind == LOG_FAULT ? ' ' : '=');
    if (item->kind == LOG_STRING)
        escape_quoted(out, item->data);
    else if (item->kind == LOG_REAL)
        log_put_real(out, item);
    else if (item->kind != LOG_TEXT)
        buffer_0x(out, item->number);
}

static void put_head(struct view *view, const struct event *event)
{
    const struct event_trap *trap = &event->trap;
    struct place place = modules_locate(view->modules, event->pid, event->pc);
    struct buffer *out = view->out;
    buffer_puts(out, ": ");
    if (strcmp(trap->cause, "at") != 0) {
        escape_text(out, trap->cause);
        buffer_putc(out, ' ');
    }
    buffer_puts(out, "at ");
    listing_place(view, &place, event->pc);
    listing_source(out, &place);
    buffer_printf(out, "  thread %d", event->tid);
    if (trap->kind != RECORD_STORE)
        return;
    buffer_printf(out, "  [%016" PRIX64 "] ", trap->address);
    put_bytes(out, trap->old);
    buffer_puts(out, " -> ");
    put_bytes(out, trap->new);
}

static void put_summary(struct buffer *out, const struct event_trap *trap)
{
    struct bytes log = trap->log;
    if (trap->kind == RECORD_SUMMARY) {
        buffer_puts(out, "summary: ");
        escape_text(out, trap->id);
        buffer_printf(out, " had %" PRIu64 " hit%s: ", trap->hits, trap->hits == 1 ? "" : "s");
        escape_text(out, trap->text);
        buffer_putc(out, '\n');
    }
    for (struct log_item item; log_take(&log, &item);) {
        buffer_puts(out, "summary: ");
        escape_text(out, item.label);
        buffer_printf(out, " = %" PRId64 " (0x%" PRIx64 ")\n", (int64_t)item.number, item.number);
    }
}

void listing_record(struct view *view, const struct event *event)
{
    const struct event_trap *trap = &event->trap;
    struct buffer *out = view->out;
    struct log_item item;
    if (trap->kind >= RECORD_SUMMARY) {
        put_summary(out, trap);
        return;
    }
    view_paint(view, PAINT_RECORD);
    buffer_puts(out, trap->kind == RECORD_NOTE ? "" : "trap ");
    escape_text(out, trap->id);
    view_paint(view, PAINT_PLAIN);
    if (trap->kind == RECORD_NOTE)
        buffer_putc(out, ':');
    else
        put_head(view, event);
    if (*trap->text) {
        buffer_puts(out, trap->kind == RECORD_NOTE ? " " : "  ");
        escape_text(out, trap->text);
    }
    for (struct bytes log = trap->log; log_take(&log, &item);)
        if (!*trap->text || item.kind == LOG_FAULT)
            put_item(out, &item);
    if (event->number)
        buffer_printf(out, "  (instruction %" PRIu64 ")", event->number);
    buffer_putc(out, '\n');
    if (event->reg_count)
        listing_registers(out, event);
    for (struct bytes log = trap->log; log_take(&log, &item);) {
        if (item.kind == LOG_STORAGE && !*trap->text)
            dump_storage(out, item.number, item.data);
        for (unsigned i = 0; item.kind == LOG_FRAMES && 8 * i + 8 <= item.data.size; i++)
            listing_frame(view, event, i, s390_load8(item.data.data + 8 * i));
    }
}

static void json_log(struct view *view, const struct event *event)
{
    struct buffer *out = view->out;
    struct log_item item;
    json_literal(out, "log", "[");
    for (struct bytes log = event->trap.log; log_take(&log, &item);) {
        SCOPED char *text = alloc_printf("%.*s", (int)item.data.size, (const char *)item.data.data);
        if (item.kind == LOG_NUMBER)
            json_address(out, NULL, item.number);
        else if (item.kind == LOG_STORAGE)
            json_hex(out, NULL, item.data.data, item.data.size);
        else if (item.kind < LOG_STORAGE)
            json_string(out, NULL, text);
        if (item.kind != LOG_REAL)
            continue;
        json_literal(out, NULL, "\"");
        log_put_real(out, &item);
        buffer_putc(out, '"');
    }
    buffer_putc(out, ']');
    for (struct bytes log = event->trap.log; log_take(&log, &item);) {
        SCOPED char *fault = alloc_printf("%s 0x%" PRIx64, item.label, item.number);
        if (item.kind == LOG_FAULT)
            json_string(out, "fault", fault);
        if (item.kind != LOG_FRAMES)
            continue;
        json_literal(out, "stack", "[");
        for (size_t at = 0; at + 8 <= item.data.size; at += 8)
            jsonl_frame(view, event, s390_load8(item.data.data + at));
        buffer_putc(out, ']');
    }
}

static void json_summary(struct buffer *out, const struct event_trap *trap)
{
    struct bytes log = trap->log;
    if (trap->kind == RECORD_SUMMARY) {
        json_begin(out, "hits");
        json_string(out, "id", trap->id);
        json_number(out, "hits", (int64_t)trap->hits);
        json_string(out, "trap", trap->text);
        json_end(out);
    }
    for (struct log_item item; log_take(&log, &item);) {
        json_begin(out, "variable");
        json_string(out, "name", item.label);
        json_address(out, "value", item.number);
        json_end(out);
    }
}

void jsonl_record(struct view *view, const struct event *event)
{
    const struct event_trap *trap = &event->trap;
    struct buffer *out = view->out;
    if (trap->kind >= RECORD_SUMMARY) {
        json_summary(out, trap);
        return;
    }
    json_begin(out, trap->kind == RECORD_NOTE ? "note" : "trap");
    json_string(out, "id", trap->id);
    if (event->number)
        json_number(out, "number", (int64_t)event->number);
    json_number(out, "pid", event->pid);
    json_number(out, "tid", event->tid);
    json_address(out, "pc", event->pc);
    json_place(out, modules_locate(view->modules, event->pid, event->pc));
    if (trap->kind != RECORD_NOTE) {
        json_string(out, "cause", trap->cause);
        json_number(out, "hit", (int64_t)trap->hits);
    }
    if (trap->has_codes) {
        json_number(out, "major", trap->major);
        json_number(out, "minor", trap->minor);
    }
    if (trap->kind == RECORD_STORE) {
        json_address(out, "addr", trap->address);
        if (trap->old.size)
            json_hex(out, "old", trap->old.data, trap->old.size);
        json_hex(out, "new", trap->new.data, trap->new.size);
    }
    if (*trap->text)
        json_string(out, "text", trap->text);
    if (event->reg_count)
        json_registers(out, "regs", event, true);
    json_log(view, event);
    json_end(out);
}

#include "output/progress.h"

#include <inttypes.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/io.h"

enum { FIRST_MILLISECONDS = 1000, PERIOD_MILLISECONDS = 200, CHECK_EVERY = 1 << 16 };

#define WIPE "\033[K"

void progress_wipe(struct progress *progress)
{
    if (progress->is_shown)
        io_write(STDERR_FILENO, WIPE, strlen(WIPE));
    progress->is_shown = false;
}

static void put_amount(struct buffer *out, double amount)
{
    if (amount >= 1e6)
        buffer_printf(out, "%.1f million", amount / 1e6);
    else
        buffer_printf(out, "%.0f", amount);
}

static void show(struct progress *progress)
{
    int64_t now = progress->is_enabled ? clock_milliseconds() : 0;
    if (!progress->is_enabled || now < progress->due || progress->count == progress->shown_count ||
        tcgetpgrp(STDERR_FILENO) != getpgrp())
        return;
    struct buffer text = {0};
    buffer_puts(&text, "\0337\033[?7l" WIPE "t390: "); /* saves the cursor, and does not wrap */
    put_amount(&text, (double)progress->count);
    buffer_puts(&text, " instructions, ");
    put_amount(&text, 1000.0 * (double)progress->count / (double)(now - progress->started));
    buffer_puts(&text, " a second");
    if (progress->total)
        buffer_printf(&text, ", %" PRIu64 "%%", 100 * progress->count / progress->total);
    buffer_puts(&text, "\033[?7h\0338");
    io_write(STDERR_FILENO, text.data, text.size);
    buffer_free(&text);
    progress->is_shown = true;
    progress->shown_count = progress->count;
    progress->due = now + PERIOD_MILLISECONDS;
}

static bool put(struct sink *sink, const struct event *event)
{
    struct progress *progress = (struct progress *)sink;
    if (event->type == EVENT_WRITING) {
        progress_wipe(progress);
        progress->shown_count = progress->count;
        return true;
    }
    progress->has_trapped |= event->type == EVENT_TRAP;
    if (event->type == EVENT_INSN &&
        (progress->count += event->insn.weight ?: 1) % CHECK_EVERY == 0)
        show(progress);
    return progress->next->put(progress->next, event);
}

static bool flush(struct sink *sink)
{
    struct progress *progress = (struct progress *)sink;
    show(progress);
    return progress->next->flush(progress->next);
}

/* A pipe may end at the same terminal, in a pager. */
static bool is_seen(int fd)
{
    return isatty(fd) || io_is_pipe(fd);
}

void progress_init(struct progress *progress, int output, struct sink *next)
{
    const char *terminal = getenv("TERM");
    int64_t now = clock_milliseconds();
    *progress = (struct progress){
        .sink = {put, flush},
        .next = next,
        .is_enabled =
            isatty(STDERR_FILENO) && !is_seen(output) && terminal && strcmp(terminal, "dumb") != 0,
        .started = now,
        .due = now + FIRST_MILLISECONDS,
    };
}

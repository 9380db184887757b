#include "cli/stream.h"

#include <inttypes.h>
#include <signal.h>
#include <unistd.h>

#include "analysis/profile/profile.h"
#include "base/io.h"
#include "cli/cli.h"
#include "console/console.h"

static bool put_placed(struct sink *sink, const struct event *event)
{
    struct placing *placing = (struct placing *)sink;
    if (event->type == EVENT_MAP || event->type == EVENT_EXIT) {
        modules_follow(placing->modules, event);
        extents_follow(&placing->extents, placing->modules, event);
    }
    return placing->next->put(placing->next, event);
}

static bool flush_placed(struct sink *sink)
{
    struct placing *placing = (struct placing *)sink;
    return placing->next->flush(placing->next);
}

static const char *range_name(void *context, size_t range)
{
    return ((struct placing *)context)->extents.ranges->items[range].name;
}

static bool locate(void *context, size_t range, int32_t pid, uint64_t address,
                   struct interval *bounds)
{
    const struct extents *extents = &((struct placing *)context)->extents;
    const struct extent *found = NULL;
    array_each(extent, &extents->list)
        if (extent->range == range && extent_meets(extent, pid, address, 1))
            found = extent;
    *bounds = (struct interval){address, address};
    array_each(extent, &extents->list) {
        if (!found || extent->range != range || extent->pid != found->pid ||
            extent->owner != found->owner)
            continue;
        bounds->first = extent->at.first < bounds->first ? extent->at.first : bounds->first;
        bounds->last = extent->at.last > bounds->last ? extent->at.last : bounds->last;
    }
    return found;
}

static bool is_set(const char *variable)
{
    const char *value = getenv(variable);
    return value && *value;
}

static bool has_utf8(void)
{
    const char *name =
        getenv(is_set("LC_ALL") ? "LC_ALL" : (is_set("LC_CTYPE") ? "LC_CTYPE" : "LANG"));
    return name && (strcasestr(name, "utf-8") || strcasestr(name, "utf8"));
}

static bool is_terminal(int fd)
{
    const char *terminal = getenv("TERM");
    return isatty(fd) && terminal && strcmp(terminal, "dumb") != 0;
}

static bool wants_colour(const struct options *options, int fd)
{
    return options->colour == COLOUR_ALWAYS ||
           (options->colour == COLOUR_AUTO && is_terminal(fd) && !is_set("NO_COLOR"));
}

static void open_printer(struct stream *stream, const struct options *options, struct store *store)
{
    struct printer_options printing = options->printer;
    bool is_listing = printing.format == FORMAT_LISTING;
    printing.view.has_colour = is_listing && wants_colour(options, stream->writer.fd);
    printing.view.has_blocks = is_listing && is_terminal(stream->writer.fd) && has_utf8();
    profile_init(&stream->profile, &options->profile);
    stream->profile.options.range_count = options->session.ranges.count;
    stream->profile.options.range_name = range_name;
    stream->profile.options.locate = locate;
    stream->profile.options.context = &stream->placing;
    printing.summary = options->profile.parts ? &stream->profile.summary : NULL;
    stream->printer = printer_new(&printing, store, &stream->writer);
    stream->sink = printer_sink(stream->printer);
    if (!printing.summary || !options->session.ranges.count)
        return;
    stream->placing =
        (struct placing){{put_placed, flush_placed}, stream->sink, .modules = modules_new(store)};
    extents_init(&stream->placing.extents, &options->session.ranges);
    stream->sink = &stream->placing.sink;
}

static void on_rotation(int signal)
{
    writer_rotation_asked = signal;
}

bool stream_open(struct stream *stream, const struct options *options, struct store *store,
                 const char *path, struct error *error)
{
    SCOPED char *job = options->operands[0] ? alloc_string(io_base_name(options->operands[0]))
                                            : alloc_printf("%d", options->pid);
    *stream = (struct stream){0};
    if (!writer_open(&stream->writer, path, job, error))
        return false;
    stream->writer.limit = options->rotation;
    if (options->printer.format >= FORMAT_CALLGRIND) {
        stream->exporter = exporter_new(options->printer.format, options->session.ranges.count,
                                        store, &stream->writer);
        stream->sink = exporter_sink(stream->exporter);
    } else if (options->command->set != FOR_RECORD) {
        open_printer(stream, options, store);
    } else if (isatty(stream->writer.fd)) {
        writer_close(&stream->writer, true, error);
        return fail(error, "a recording is not text; give -o a file, not a terminal");
    } else {
        stream->recorder = recorder_new(&stream->writer, store, &options->recorder);
        stream->sink = recorder_sink(stream->recorder);
    }
    sigaction(CLI_ROTATION_SIGNAL,
              &(struct sigaction){.sa_handler = on_rotation, .sa_flags = SA_RESTART}, NULL);
    last_init(&stream->last, options->last, stream->sink);
    progress_init(&stream->progress,
                  options->last || options->profile.parts ? -1 : stream->writer.fd,
                  options->last ? &stream->last.sink : stream->sink);
    stream->expander = expander_new(
        &stream->progress.sink,
        &(struct expander_options){options->session.kept ?: UINT64_MAX,
                                   stream->recorder ? recorder_plan_sink(stream->recorder) : NULL,
                                   &stream->progress.count});
    stream->sink = expander_sink(stream->expander);
    return true;
}

bool stream_close(struct stream *stream, bool has_worked, bool was_refused, struct error *error)
{
    struct error unused;
    uint64_t contradiction = expander_contradiction(stream->expander);
    if (has_worked && contradiction)
        has_worked = fail(error,
                          "the trace stops early: near 0x%" PRIx64 " the burst engine's log "
                          "contradicts the registers; trace with --engine step",
                          contradiction);
    expander_free(stream->expander);
    progress_wipe(&stream->progress);
    last_finish(&stream->last);
    was_refused =
        (was_refused || !has_worked) && !stream->progress.has_trapped && !stream->progress.count;
    if (stream->recorder) {
        stream->crash_signal = recorder_crash_signal(stream->recorder);
        recorder_finish(stream->recorder, has_worked && !was_refused);
    }
    if (stream->exporter && !exporter_finish(stream->exporter, !was_refused))
        cli_notice("none of the code has source lines, so there is no coverage; build it with -g");
    if (stream->printer)
        stream->crash_signal = printer_finish(stream->printer, !was_refused);
    profile_free(&stream->profile);
    if (stream->placing.modules) {
        extents_free(&stream->placing.extents);
        modules_free(stream->placing.modules);
    }
    return writer_close(&stream->writer, was_refused, has_worked ? error : &unused) && has_worked;
}

bool stream_run_console(const struct options *options, struct target *target, struct error *error)
{
    struct view_options view = options->printer.view;
    view.has_colour = wants_colour(options, STDOUT_FILENO);
    return console_run(target, options->script, &view, cli_print_error, error);
}

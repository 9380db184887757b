#include "cli/stream.h"

#include <inttypes.h>
#include <unistd.h>

#include "cli/cli.h"

bool stream_open(struct stream *stream, const struct options *options, const struct store *store,
                 const char *path, struct error *error)
{
    *stream = (struct stream){0};
    if (!writer_open(&stream->writer, path, error))
        return false;
    stream->writer.is_hurried = live_is_hurried;
    if (options->command == &command_record) {
        if (isatty(stream->writer.fd)) {
            writer_close(&stream->writer, true, error);
            return fail(error, "a recording is not text; give -o a file, not a terminal");
        }
        stream->recorder = recorder_new(&stream->writer, store, options->chunk_size);
        stream->sink = recorder_sink(stream->recorder);
    } else {
        stream->printer = printer_new(&options->printer, store, &stream->writer);
        stream->sink = printer_sink(stream->printer);
    }
    last_init(&stream->last, options->last, stream->sink);
    progress_init(&stream->progress, options->last ? -1 : stream->writer.fd,
                  options->last ? &stream->last.sink : stream->sink);
    stream->expander = expander_new(&stream->progress.sink);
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
    was_refused = (was_refused || !has_worked) && !stream->progress.count;
    if (stream->recorder)
        recorder_finish(stream->recorder, has_worked && !was_refused);
    if (stream->printer)
        stream->crash_signal = printer_finish(stream->printer);
    return writer_close(&stream->writer, was_refused, has_worked ? error : &unused) && has_worked;
}

/* t390 replay. */
#include <inttypes.h>

#include "base/file_pattern.h"
#include "cli/cli.h"
#include "cli/stream.h"
#include "recording/reader.h"
#include "replay/last_write.h"
#include "replay/playback.h"

/* Passes on what is not hidden only if it is the instruction that was found, or its system call. */
struct answer {
    struct sink sink;
    struct sink *next;
    const struct last_write *search;
};

static bool put_answer(struct sink *sink, const struct event *event)
{
    struct answer *answer = (struct answer *)sink;
    bool is_insn = event->type == EVENT_INSN;
    bool is_last =
        !event->hidden && (answer->search->is_call ? event->type == EVENT_SYSCALL : is_insn);
    struct event shown = *event;
    shown.hidden |= !is_insn && !is_last;
    return ((is_insn && event->hidden) || answer->next->put(answer->next, &shown)) && !is_last;
}

static bool flush_answer(struct sink *sink)
{
    (void)sink;
    return true;
}

/* Searches a chunk at a time, from the end. */
static bool find_last_write(const struct options *options, struct reader *reader,
                            struct last_write *search, struct error *error)
{
    uint64_t before = options->before ? options->before : UINT64_MAX;
    if (!extents_prepare(&search->extents,
                         &(struct scope){search->modules, reader_files(reader), false, false},
                         error))
        return false;
    while (!search->found && before > 1) {
        search->before = before;
        before = reader_chunk_start(reader, before - 1);
        if (!reader_play(reader, before, &search->sink, error))
            return false;
    }
    return true;
}

static bool show_last_write(const struct options *options, struct reader *reader,
                            struct stream *stream, int *status, struct error *error)
{
    struct last_write search;
    struct answer answer = {{put_answer, flush_answer}, stream->sink, &search};
    last_write_init(&search, &options->last_write, reader_store(reader));
    bool has_worked = find_last_write(options, reader, &search, error);
    if (has_worked && search.found && options->printer.format == FORMAT_LISTING)
        buffer_printf(&stream->writer.text, "instruction %" PRIu64 "\n", search.found);
    if (has_worked && search.found) {
        has_worked = reader_play(reader, search.found, &answer.sink, error);
    } else if (has_worked) {
        SCOPED char *message = alloc_printf("nothing in the recording stores into %s%s",
                                            options->last_write.items[0].name,
                                            options->before ? " before that instruction" : "");
        cli_notice(message);
        *status = 1;
    }
    last_write_free(&search);
    return has_worked;
}

static bool play(const struct options *options, struct reader *reader, struct stream *stream,
                 struct error *error)
{
    uint64_t seek = options->seek ? options->seek : 1;
    struct session_options wanted = options->session;
    struct playback playback;
    struct buffer remark = {0};
    if (options->seek > reader_count(reader))
        return fail(error, "--seek %" PRIu64 ": the recording has only %" PRIu64 " instructions",
                    seek, reader_count(reader));
    wanted.store = reader_store(reader);
    wanted.skipped = seek - 1;
    stream->progress.total = reader_count(reader) - wanted.skipped;
    struct session *session = session_new(&wanted, stream->sink);
    playback_init(&playback, session_policy(session),
                  wanted.traps->list.count || wanted.exits.count);
    bool has_worked = session_prepare(session, reader_files(reader), false, false, error) &&
                      reader_play(reader, seek, &playback.sink, error) &&
                      session_finish(session, &remark, error);
    progress_wipe(&stream->progress);
    if (remark.size)
        cli_notice(buffer_string(&remark));
    buffer_free(&remark);
    playback_free(&playback);
    session_free(session);
    return has_worked;
}

static bool check(const struct options *options, struct error *error)
{
    const char *file = options->operands[0];
    if (!file || options->operands[1])
        return fail(error, "name one recording; see '%s --help'", options->command->name);
    if (file_pattern_overwrites(options->output, file, file))
        return fail(error, "-o %s would overwrite the recording; name another file", file);
    if (options->before && !options->last_write.count)
        return fail(error, "--before goes with --last-write; to end a replay, give --to or --max");
    const struct session_options *session = &options->session;
    if (options->last_write.count &&
        (options->seek || options->last || session->from.text || session->to.text ||
         session->ranges.count || session->skips.count || session->traps->list.count ||
         options->printer.calls || options->profile.parts || session->tids.count ||
         session->ordinals.count || session->most != UINT64_MAX))
        return fail(error, "--last-write searches the whole recording; only --before narrows it");
    return true;
}

static bool run(const struct options *options, int *status, struct error *error)
{
    struct stream stream;
    struct reader *reader = check(options, error) ? reader_open(options->operands[0], error) : NULL;
    if (!reader)
        return false;
    bool has_worked = stream_open(&stream, options, reader_store(reader),
                                  options->output ? options->output : "-", error);
    if (has_worked) {
        has_worked = options->last_write.count
                         ? show_last_write(options, reader, &stream, status, error)
                         : play(options, reader, &stream, error);
        has_worked = stream_close(&stream, has_worked, false, error);
    }
    if (has_worked && reader_is_cut(reader)) {
        SCOPED char *message = alloc_printf("%s was cut short: it ends after %" PRIu64
                                            " instructions, with its last whole chunk",
                                            options->operands[0], reader_count(reader));
        cli_notice(message);
    }
    reader_close(reader);
    return has_worked;
}

const struct command command_replay = {
    FOR_REPLAY,
    "t390 replay",
    "Usage: t390 replay [OPTIONS] FILE\n"
    "\n"
    "Prints a recording as the live run would have, on standard output.\n",
    "A RANGE is LOC-LOC, LOC.LENGTH, or a function, variable, module or source line.\n"
    "--last-write exits with 1 if nothing stored there.\n"
    "\n"
    "Examples:\n"
    "  t390 replay run.t390 | less\n"
    "  t390 replay --from parse --max 100 run.t390\n"
    "  t390 replay --seek 25000000 --max 20 run.t390       from that instruction on\n"
    "  t390 replay --last-write total run.t390             who stored this?\n"
    "  t390 replay --last-write 0x3ffe0f7e8a0.8 --before 25000000 run.t390\n",
    run,
};

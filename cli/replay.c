/* t390 replay. */
#include <inttypes.h>

#include "base/file_pattern.h"
#include "cli/cli.h"
#include "cli/recordings.h"
#include "cli/stream.h"
#include "output/json.h"
#include "recording/reader.h"
#include "replay/last_write.h"
#include "replay/playback.h"
#include "replay/player.h"

/* Shows an instruction that has stored, or the system call behind which a note of the kernel's
 * lies. */
static void show_event(struct cursor *cursor, struct stream *stream, bool is_call)
{
    struct wire_event room;
    struct event shown = *cursor_event(cursor, &room);
    int32_t tid = shown.tid;
    array_each(module, &cursor_modules(cursor)->loaded) {
        struct event load = modules_load_event(module);
        load.hidden = true;
        stream->sink->put(stream->sink, &load);
    }
    while (is_call && shown.type != EVENT_INSN &&
           !(shown.type == EVENT_SYSCALL && shown.tid == tid)) {
        cursor->step++;
        if (!cursor_has_step(cursor))
            return;
        shown = *cursor_event(cursor, &room);
    }
    if (shown.type == (is_call ? EVENT_SYSCALL : EVENT_INSN))
        stream->sink->put(stream->sink, &shown);
}

static void show_last_write(const struct options *options, struct cursor *cursor,
                            struct interval stored, struct stream *stream)
{
    struct buffer *out = &stream->writer.text;
    struct buffer bytes = {0};
    struct buffer writer = {0};
    struct wire_event room;
    const struct event *store = cursor_event(cursor, &room);
    bool is_note = store->type == EVENT_MEMORY;
    bool is_call = is_note && store->memory.writer == WRITER_CALL;
    last_write_show_bytes(&bytes, store, stored);
    if (is_note)
        last_write_describe(&writer, store);
    if (options->printer.format == FORMAT_LISTING) {
        buffer_printf(out, "instruction %" PRIu64 "%s%s\n", last_write_number(store),
                      is_note && !is_call ? ", by " : "", is_call ? "" : buffer_string(&writer));
    } else if (options->printer.format == FORMAT_JSONL && is_note && !is_call) {
        json_begin(out, "store");
        json_number(out, "number", (int64_t)last_write_number(store));
        json_number(out, "pid", store->pid);
        json_address(out, "addr", stored.first);
        json_string(out, "writer", buffer_string(&writer));
        json_end(out);
    }
    show_event(cursor, stream, is_call);
    if (options->printer.format == FORMAT_LISTING)
        buffer_add(out, bytes.data, bytes.size);
    buffer_free(&bytes);
    buffer_free(&writer);
}

static bool answer_last_write(const struct options *options, struct cursor *cursor,
                              struct stream *stream, int *status, struct error *error)
{
    struct last_write found;
    if (!last_write_find(cursor, &options->last_write, options->before ?: UINT64_MAX, &found,
                         error))
        return false;
    SCOPED char *message =
        alloc_printf("nothing in the recording stores into %s%s", options->last_write.items[0].name,
                     options->before ? " before that instruction" : "");
    if (found.is_found)
        show_last_write(options, cursor, found.stored, stream);
    else
        cli_notice(message);
    *status = !found.is_found;
    return true;
}

static bool is_narrowed(const struct options *options)
{
    const struct session_options *session = &options->session;
    return options->seek || session->from.text || session->to.text || session->ranges.count ||
           session->skips.count || session->tids.count || session->ordinals.count ||
           session->most != UINT64_MAX;
}

/* A profile, and the end of a run, are found without decoding most of it. */
static bool read_events(const struct options *options, struct reader *reader, struct sink *sink,
                        struct error *error)
{
    const struct printer_options *printer = &options->printer;
    bool is_plain = !is_narrowed(options) && !printer->calls && printer->format < FORMAT_CALLGRIND;
    if (is_plain && options->last)
        return reader_skim(reader, SKIM_LENGTH, options->last, sink, error);
    if (is_plain && options->profile.parts)
        return reader_skim(reader, SKIM_COUNTS, 0, sink, error);
    return reader_play(reader, options->seek ?: 1, sink, error);
}

/* Traps and exits need memory, and so a cursor. All else is quicker without. */
static bool play_events(const struct options *options, struct reader *reader, struct cursor *cursor,
                        struct trace_policy *policy, struct error *error)
{
    uint64_t seek = options->seek;
    struct playback playback;
    struct player player;
    if (!cursor) {
        playback_init(&playback, policy);
        bool is_whole = read_events(options, reader, &playback.sink, error);
        playback_free(&playback);
        return is_whole;
    }
    enum player_stop why = PLAYER_ENDED;
    player_init(&player, cursor, policy);
    if (seek > 1 ? cursor_go_to_number(cursor, seek)
                 : cursor_go(cursor, (struct position){cursor->timeline->chunks->first, 0})) {
        player_tell_modules(&player);
        why = player_run(&player);
    }
    player_free(&player);
    return why == PLAYER_RELEASED ||
           (timeline_check(cursor->timeline, error) && reader_check_end(reader, error));
}

static bool play(const struct options *options, struct reader *reader, struct cursor *cursor,
                 struct stream *stream, struct error *error)
{
    uint64_t seek = options->seek ? options->seek : 1;
    struct session_options wanted = options->session;
    struct buffer remark = {0};
    if (options->seek > reader_count(reader))
        return fail(error, "--seek %" PRIu64 ": the recording has only %" PRIu64 " instructions",
                    seek, reader_count(reader));
    wanted.store = reader_store(reader);
    wanted.skipped = seek - 1;
    wanted.lacks_files = reader_chunks(reader)->version == 1;
    stream->progress.total = reader_count(reader) - wanted.skipped;
    struct session *session = session_new(&wanted, stream->sink);
    bool has_worked = session_prepare(session, reader_files(reader), false, false, error) &&
                      play_events(options, reader, cursor, session_policy(session), error) &&
                      session_finish(session, &remark, error);
    progress_wipe(&stream->progress);
    if (remark.size)
        cli_notice(buffer_string(&remark));
    buffer_free(&remark);
    session_free(session);
    return has_worked;
}

static bool answer(const struct options *options, struct reader *reader, struct stream *stream,
                   int *status, struct error *error)
{
    if (!options->last_write.count && !options->traps->list.count && !options->session.exits.count)
        return play(options, reader, NULL, stream, error);
    struct timeline *timeline = timeline_open(reader, error);
    struct cursor cursor;
    if (!timeline)
        return false;
    cursor_init(&cursor, timeline);
    bool has_worked = options->last_write.count
                          ? reader_check_end(reader, error) &&
                                answer_last_write(options, &cursor, stream, status, error)
                          : play(options, reader, &cursor, stream, error);
    cursor_free(&cursor);
    timeline_close(timeline);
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
    if (options->last_write.count &&
        (is_narrowed(options) || options->last || options->traps->list.count ||
         options->printer.calls || options->profile.parts))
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
        has_worked = answer(options, reader, &stream, status, error);
        has_worked = stream_close(&stream, has_worked, false, error);
    }
    if (has_worked)
        recordings_note_cut(reader, options->operands[0]);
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

/* t390 diff. Each recording is read by a process of its own, once for each thread. */
#include "cli/diff.h"

#include <errno.h>
#include <inttypes.h>
#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>

#include "analysis/diff/compare.h"
#include "base/escape.h"
#include "cli/cli.h"
#include "cli/recordings.h"
#include "recording/reader.h"
#include "replay/playback.h"

struct side {
    const char *path;
    struct reader *reader;
};

__attribute__((noreturn)) static void send_track(const struct options *options,
                                                 const struct side *side, uint32_t ordinal,
                                                 bool has_values, int fd)
{
    struct session_options wanted = options->session;
    struct track track;
    struct playback playback;
    struct buffer remark = {0};
    struct error error;
    wanted.store = reader_store(side->reader);
    uint64_t own = ordinal;
    if (wanted.ordinals.count)
        wanted.ordinals = (struct numbers){&own, 1, 1};
    track_init(&track, ordinal, has_values, wanted.store, fdopen(fd, "w"));
    struct session *session = session_new(&wanted, &track.sink);
    playback_init(&playback, session_policy(session));
    track.session = &playback.sink;
    bool has_worked = session_prepare(session, reader_files(side->reader), false, false, &error) &&
                      reader_play(side->reader, 1, &track.tap, &error) &&
                      session_finish(session, &remark, &error) &&
                      (!remark.size || fail(&error, "%s: %s", side->path, buffer_string(&remark)));
    track_end(&track, has_worked ? NULL : &error);
    _exit(0);
}

static bool compare(const struct options *options, const struct side sides[2], uint32_t ordinal,
                    bool by_values, struct shifts *shifts, struct divergence *divergence,
                    struct error *error)
{
    FILE *tracks[2] = {0};
    pid_t readers[2] = {0};
    bool has_worked = true;
    for (size_t i = 0; has_worked && i < 2; i++) {
        int ends[2];
        if (pipe(ends) != 0 || (readers[i] = fork()) < 0) {
            has_worked = fail(error, "cannot start a process: %s", strerror(errno));
        } else if (!readers[i]) {
            close(ends[0]);
            send_track(options, &sides[i], ordinal, by_values, ends[1]);
        } else {
            close(ends[1]);
            tracks[i] = fdopen(ends[0], "r");
        }
    }
    has_worked = has_worked &&
                 compare_tracks(tracks, by_values, options->context, shifts, divergence, error);
    for (size_t i = 0; i < 2 && tracks[i]; i++) {
        kill(readers[i], SIGKILL);
        waitpid(readers[i], NULL, 0);
        fclose(tracks[i]);
    }
    return has_worked;
}

static uint64_t position(const struct divergence *divergence)
{
    return divergence->seq[0] ? divergence->seq[0]
                              : (divergence->last[0] ? divergence->last[0] : UINT64_MAX);
}

/* Threads take turns differently in each run, so each is compared with its counterpart. */
static bool find_first(const struct options *options, const struct side sides[2],
                       struct divergence *first, uint32_t *culprit, struct error *error)
{
    const struct numbers *chosen = &options->session.ordinals;
    struct shifts shifts = {0};
    uint32_t threads = 1;
    bool has_compared = false;
    bool has_worked = true;
    for (uint32_t i = 0; has_worked && i < (chosen->count ? chosen->count : threads); i++) {
        uint32_t ordinal = chosen->count ? (uint32_t)chosen->items[i] : i + 1;
        struct divergence divergence = {0};
        has_worked = compare(options, sides, ordinal, false, &shifts, &divergence, error) &&
                     (!options->by_values ||
                      compare(options, sides, ordinal, true, &shifts, &divergence, error));
        /* A thread that only seems to end, where its file was cut, has not parted from the other.
         */
        for (size_t side = 0; side < 2; side++)
            if (!divergence.seq[side] && reader_is_cut(sides[side].reader))
                divergence.kind = DIVERGENCE_NONE;
        has_compared |= divergence.common || divergence.kind;
        threads = divergence.threads > threads ? divergence.threads : threads;
        if (divergence.kind && (!first->kind || position(&divergence) < position(first))) {
            *first = divergence;
            *culprit = ordinal;
        }
    }
    table_free(&shifts.whole);
    table_free(&shifts.low);
    return has_worked &&
           (has_compared || fail(error, "neither recording has an instruction to compare"));
}

bool diff_find(const struct options *options, struct reader *const readers[2],
               struct divergence *divergence, struct error *error)
{
    struct side sides[2] = {{options->operands[0], readers[0]}, {options->operands[1], readers[1]}};
    uint32_t ordinal;
    return find_first(options, sides, divergence, &ordinal, error);
}

static bool show_side(const struct options *options, const struct side *side, size_t index,
                      const struct divergence *divergence, uint64_t ordinal, struct error *error)
{
    struct options replay = *options;
    struct buffer name = {0};
    uint64_t before = divergence->common < options->context ? divergence->common : options->context;
    int status = 0;
    escape_text(&name, side->path);
    printf("\n%s %s: ", index ? "+++" : "---", buffer_string(&name));
    buffer_free(&name);
    if (divergence->seq[index])
        printf("the last line is instruction %" PRIu64 "\n", divergence->seq[index]);
    else
        puts(divergence->common ? "the thread ends here" : "there is no such thread");
    fflush(stdout);
    replay.command = &command_replay;
    replay.operands = (char *[]){(char *)side->path, NULL};
    replay.seek = divergence->from[index];
    replay.session.from = replay.session.to = (struct location){0};
    replay.session.ordinals = (struct numbers){&ordinal, 1, 1};
    replay.session.most = before + (divergence->seq[index] != 0);
    return !replay.seek || command_replay.run(&replay, &status, error);
}

static bool run(const struct options *options, int *status, struct error *error)
{
    char *const *paths = options->operands;
    struct side sides[2] = {0};
    struct divergence divergence = {0};
    uint32_t ordinal = 0;
    if (!paths[0] || !paths[1] || paths[2] || strcmp(paths[0], "-") == 0 ||
        strcmp(paths[1], "-") == 0)
        return fail(error, "name two files with recordings; see 't390 diff --help'");
    bool has_worked = true;
    for (size_t i = 0; has_worked && i < 2; i++) {
        sides[i] = (struct side){paths[i], reader_open(paths[i], error)};
        has_worked = sides[i].reader;
        if (has_worked && reader_is_cut(sides[i].reader) && !reader_count(sides[i].reader))
            has_worked = fail(error, "%s was cut short, and has no instructions", paths[i]);
    }
    has_worked = has_worked && find_first(options, sides, &divergence, &ordinal, error);
    if (has_worked && divergence.kind)
        printf("thread %u parts in %s after %" PRIu64 " instructions in common\n", ordinal,
               divergence.kind == DIVERGENCE_FLOW ? "control flow" : "values", divergence.common);
    for (size_t i = 0; i < 2 && sides[i].reader; i++) {
        if (has_worked && divergence.kind)
            has_worked = show_side(options, &sides[i], i, &divergence, ordinal, error);
        else if (has_worked)
            recordings_note_cut(sides[i].reader, paths[i]);
        reader_close(sides[i].reader);
    }
    *status = divergence.kind != DIVERGENCE_NONE;
    return has_worked;
}

const struct command command_diff = {
    FOR_DIFF,
    "t390 diff",
    "Usage: t390 diff [OPTIONS] FILE FILE\n"
    "\n"
    "Shows the first instruction at which two recordings part, with those before it. Where the\n"
    "program, its libraries, heap and stack lay makes no difference.\n",
    "The exit status is 0 if they agree, 1 if they part, and 2 for trouble.\n"
    "\n"
    "Examples:\n"
    "  t390 diff --from main good.t390 bad.t390\n"
    "  t390 diff --values --range app --source good.t390 bad.t390\n",
    run,
};

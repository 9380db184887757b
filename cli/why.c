/* t390 why. */
#include <inttypes.h>
#include <unistd.h>

#include "analysis/origins/print.h"
#include "base/io.h"
#include "cli/cli.h"
#include "cli/recordings.h"

/* A crash's own number may be one more than the last instruction's. */
static bool go_to_start(struct cursor *cursor, uint64_t at, struct error *error)
{
    const struct chunks *chunks = cursor->timeline->chunks;
    uint64_t count = chunks_count(chunks);
    if (at > count + 1)
        return fail(error, "--at %" PRIu64 ": the recording has only %" PRIu64 " instructions", at,
                    count);
    if (at && cursor_go_to_crash(cursor) && cursor_number(cursor) == at)
        return true;
    if (at && at <= count ? cursor_go_to_number(cursor, at)
                          : (!at && cursor_go_to_crash(cursor)) || cursor_go_to_end(cursor))
        return true;
    return timeline_check(cursor->timeline, error) &&
           fail(error, "the recording has no instructions");
}

static bool explain(struct timeline *timeline, const struct options *options, struct error *error)
{
    const char *expression = options->operands[1];
    struct origin_question question = {expression ? ORIGIN_OF_EXPRESSION : ORIGIN_OF_CRASH,
                                       .expression = expression,
                                       .frame = options->why.frame,
                                       .depth = options->why.depth,
                                       .all_copies = options->why.all_copies,
                                       .from = options->at};
    struct origins story = {0};
    struct buffer out = {0};
    struct cursor cursor;
    cursor_init(&cursor, timeline);
    bool is_told = (!expression || go_to_start(&cursor, options->at, error)) &&
                   origins_find(&cursor, &question, &story, error);
    if (is_told && options->printer.format == FORMAT_JSONL)
        origins_print_json(&out, &story);
    else if (is_told)
        origins_print(&out, &story);
    io_write(STDOUT_FILENO, out.data, out.size);
    buffer_free(&out);
    origins_free(&story);
    cursor_free(&cursor);
    return is_told;
}

static bool run(const struct options *options, int *status, struct error *error)
{
    const char *path = options->operands[0];
    *status = 0;
    if (!path || (options->operands[1] && options->operands[2]))
        return fail(error, "name one recording, and at most one expression, in quotes if it has "
                           "spaces; see 't390 why --help'");
    struct timeline *timeline = recordings_open(path, error);
    if (!timeline)
        return false;
    bool is_told = explain(timeline, options, error);
    recordings_close(timeline);
    return is_told;
}

const struct command command_why = {
    FOR_WHY,
    "t390 why",
    "Usage: t390 why [OPTIONS] RECORDING [EXPR]\n"
    "\n"
    "Follows a value backwards to what made it. EXPR is a variable, a register, an expression or\n"
    "0xADDRESS.LENGTH, as it is before instruction --at, or else at the crash or the end. Without\n"
    "EXPR it is whatever caused the last crash, or the first from --at on.\n",
    "Examples:\n"
    "  t390 why run.t390                  what caused the crash\n"
    "  t390 why --at 127115 run.t390 'job->length'\n",
    run,
};

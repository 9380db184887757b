/* Where a value came from: the steps that `t390 why` prints. */
#include <inttypes.h>

#include "analysis/origins/origins.h"
#include "view/answers.h"

enum { MOST_DEPTH = 16 };

static bool name_register(const char *name, struct origin_question *question, struct error *error)
{
    question->subject = ORIGIN_OF_REGISTER;
    while (question->reg < S390_REG_COUNT && strcmp(s390_reg_name(question->reg), name) != 0)
        question->reg++;
    return question->reg < S390_REG_COUNT || strcmp(name, "cc") == 0 ||
           fail(error, "there is no register '%.60s'", name);
}

static bool read_question(struct request *request, struct origin_question *question)
{
    const char *reg = request_text(request, "register");
    uint64_t depth = 0;
    *question = (struct origin_question){.tid = request->frames.ctx->tid,
                                         .expression = request_text(request, "expression"),
                                         .frame = (unsigned)request->eval.frame->number,
                                         .all_copies = *request_text(request, "copies")};
    if (!request_number(request, "depth", &depth) ||
        !request_number(request, "address", &question->address) ||
        !request_number(request, "size", &question->size))
        return false;
    question->depth = depth < MOST_DEPTH ? (unsigned)depth : MOST_DEPTH;
    if (*question->expression)
        question->subject = ORIGIN_OF_EXPRESSION;
    else if (question->size)
        question->subject = ORIGIN_OF_STORAGE;
    return !*reg || name_register(reg, question, request->error);
}

static void put_place(struct buffer *out, const char *name, const struct origin_place *place)
{
    if (!place->pc)
        return;
    json_literal(out, name, "{");
    reply_place(out,
                (struct place){place->module, .module_offset = place->offset,
                               .symbol = place->function, .in_program = place->file,
                               .file = place->file, .line = (int)place->line},
                place->pc);
    buffer_putc(out, '}');
}

static void put_step(struct buffer *out, const struct origin_step *step)
{
    json_literal(out, NULL, "{");
    json_string(out, "kind", origin_kind_name(step->kind));
    json_number(out, "number", (int64_t)step->number);
    json_number(out, "thread", step->tid);
    json_number(out, "level", step->level);
    json_number(out, "folded", (int64_t)step->folded);
    reply_flag(out, "hasSkipped", step->has_skipped);
    reply_text(out, "text", step->text);
    put_place(out, "place", &step->place);
    put_place(out, "caller", &step->caller);
    buffer_putc(out, '}');
}

bool answer_origin(struct request *request)
{
    struct origin_question question;
    struct origins story = {0};
    struct cursor cursor;
    cursor_init(&cursor, request->timeline);
    bool is_told = read_question(request, &question) &&
                   (cursor_go(&cursor, cursor_position(recording_cursor(request->run->target))) ||
                    timeline_check(request->timeline, request->error)) &&
                   origins_find(&cursor, &question, &story, request->error);
    if (!is_told && timeline_is_interrupted)
        error_set(request->error, STATUS_FAILED,
                  "the search takes too long for the viewer; 't390 why --at %" PRIu64
                  "' has no limit",
                  cursor_number(recording_cursor(request->run->target)));
    json_literal(request->out, "steps", "[");
    array_each(step, &story)
        put_step(request->out, step);
    buffer_putc(request->out, ']');
    origins_free(&story);
    cursor_free(&cursor);
    return is_told;
}

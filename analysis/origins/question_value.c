/* Registers, storage and expressions. */
#include <ctype.h>
#include <inttypes.h>

#include "analysis/origins/names.h"
#include "analysis/origins/questions.h"
#include "expr/evaluate.h"
#include "expr/names.h"
#include "replay/context.h"
#include "symbols/data/locate.h"
#include "symbols/data/render.h"

/* It must not be moved. */
struct asking {
    struct cursor_context context; /* comes first, so that its `ctx` leads here */
    const struct context_ops *real;
    struct eval_context eval;
    struct trail here; /* with no bytes */
    struct trails *trails;
};

static void include(struct asking *asking, unsigned holder, uint64_t at, uint64_t size)
{
    struct trail trail = asking->here;
    trail.holder = (uint8_t)holder;
    trail.at = at;
    trail.size = size;
    trails_include(asking->trails, trail);
}

static bool include_storage(struct asking *asking, uint64_t address, uint64_t size)
{
    address = s390_wrap(&asking->context.regs, address);
    if (!size || size > TRAIL_MOST_BYTES)
        return fail(asking->eval.error,
                    "that has %" PRIu64 " bytes; ask about a part, of from 1 to %d", size,
                    TRAIL_MOST_BYTES);
    if (!context_lacks(&asking->context.ctx, address) ||
        !context_lacks(&asking->context.ctx, address + size - 1))
        return fail(asking->eval.error, "nothing is mapped at 0x%" PRIx64,
                    context_lacks(&asking->context.ctx, address) ? address + size - 1 : address);
    include(asking, TRAIL_STORAGE, address, size);
    return true;
}

/* An outer frame's register may have been saved by any of the frames that it has called. */
static bool include_register(struct asking *asking, unsigned holder, uint64_t at, uint64_t size)
{
    struct eval_context *eval = &asking->eval;
    unsigned reg = holder >= S390_VR && holder < S390_VR + 16 ? holder - S390_VR + S390_FR : holder;
    uint8_t values[2][S390_REG_MAX_SIZE];
    if (!eval->frame || eval->frame->at == asking->context.regs.pc || reg == S390_HOLDER_CC) {
        include(asking, holder, at, size);
        return true;
    }
    for (size_t n = eval->frame->number; n && reg < S390_VR && eval->frame->knows[reg]; n--) {
        const struct frame *frame = frames_get(eval->frames, n);
        if (frame->saved_at[reg] && frame_word_size(frame) == 8)
            return include_storage(asking, frame->saved_at[reg] + at, size);
    }
    s390_reg_get(&eval->frame->regs, reg, values[0]);
    size_t whole = s390_reg_get(&asking->context.regs, reg, values[1]);
    if (!eval->frame->knows[reg] || memcmp(values[0], values[1], whole) != 0)
        return fail(eval->error, "it is not known where frame %zu keeps %s; ask in frame 0",
                    eval->frame->number, s390_reg_name(reg));
    include(asking, holder, at, size);
    return true;
}

static bool include_whole_register(struct asking *asking, unsigned reg)
{
    return include_register(asking, trail_holder_of(reg), 0,
                            reg == S390_HOLDER_CC ? 1 : s390_reg_size(reg));
}

/* A word of an expression: a variable that lies in registers, or a register. */
static bool include_word(struct asking *asking, const char *word)
{
    struct dies variables = {0};
    struct trails registers = {0};
    struct value value;
    bool is_whole = true;
    size_t i = 0;
    lookup_all(asking->eval.frame, VARIABLES_LOCAL, &variables);
    lookup_all(asking->eval.frame, VARIABLES_ARGUMENTS, &variables);
    while (i < variables.count && strcmp(die_name(variables.items[i]), word) != 0)
        i++;
    if (i < variables.count) {
        locate_variable(&asking->eval, variables.items[i], NULL, &value);
        if (!value.is_stored)
            names_find_registers(&asking->eval, variables.items[i], &registers);
        array_each(reg, &registers)
            is_whole = is_whole && include_register(asking, reg->holder, reg->at, reg->size);
    } else {
        int reg = parse_register_name(word + (*word == '$'));
        if (strcmp(word + (*word == '$'), "cc") == 0)
            reg = S390_HOLDER_CC;
        else if (reg >= S390_REG_COUNT)
            reg = -1;
        is_whole = reg < 0 || include_whole_register(asking, (unsigned)reg);
    }
    free(variables.items);
    free(registers.items);
    return is_whole;
}

static size_t read_and_include(struct thread_context *ctx, uint64_t address, void *buffer,
                               size_t size)
{
    struct asking *asking = (struct asking *)ctx;
    size_t got = asking->real->read(ctx, address, buffer, size);
    if (got)
        include(asking, TRAIL_STORAGE, address, got);
    return got;
}

/* Evaluates it again, now that the frames are unwound, to see which storage it reads. */
static bool include_operands(struct asking *asking, const char *text)
{
    struct context_ops watching = *asking->real;
    struct value value;
    watching.read = read_and_include;
    asking->context.ctx.ops = &watching;
    bool is_whole = evaluate(&asking->eval, text, &value);
    asking->context.ctx.ops = asking->real;
    for (const char *at = text; is_whole && *at;) {
        size_t length = 0;
        while (isalnum((unsigned char)at[length]) || at[length] == '_' || at[length] == '$')
            length++;
        SCOPED char *word = alloc_printf("%.*s", (int)length, at);
        bool is_member = at > text && (at[-1] == '.' || (at > text + 1 && !strncmp(at - 2, "->", 2)));
        is_whole = !length || is_member || include_word(asking, word);
        at += length ?: 1;
    }
    return is_whole;
}

static bool ask_expression(struct teller *teller, struct asking *asking, const char *text)
{
    struct eval_context *eval = &asking->eval;
    struct value value;
    char *end;
    uint64_t address = strtoull(text, &end, 0);
    uint64_t size = 0;
    if (strncmp(text, "0x", 2) == 0 && *end == '.')
        size = strtoull(end + 1, &end, 0);
    if (end > text && !*end && strchr(text, '.'))
        return include_storage(asking, address, size);
    if (!evaluate(eval, text, &value))
        return false;
    if (!value.is_stored && value.missing[0] && value.missing[0] != UNAVAILABLE_UNKNOWN)
        return fail(eval->error, "%s: %s; ask at another instruction", text,
                    unavailable_text(value.missing[0]));
    buffer_printf(&teller->text, "%s = ", text);
    render(&teller->text, eval, &value, (struct style){.is_brief = true});
    if (value.is_stored)
        return (type_size(eval, value.type, &size) ||
                fail(eval->error, "the size of %s is not known; write 0xADDRESS.LENGTH", text)) &&
               include_storage(asking, value.address, size);
    return include_operands(asking, text) &&
           (asking->trails->count ||
            fail(eval->error,
                 "%s lies in no register and no storage here; for storage, write 0xADDRESS.LENGTH",
                 text));
}

static int32_t usual_thread(struct cursor *cursor)
{
    struct position start = cursor_position(cursor);
    struct wire_event room;
    bool has_event = cursor->step < cursor->segment->steps.count && cursor_site(cursor);
    while (!has_event && cursor_retreat(cursor))
        has_event = cursor_site(cursor) || cursor_event(cursor, &room)->type == EVENT_CRASH;
    int32_t tid = has_event ? cursor_event(cursor, &room)->tid : 0;
    cursor_go(cursor, start);
    return tid;
}

bool questions_of_value(struct teller *teller, const struct origin_question *question,
                        struct trails *trails, struct error *error)
{
    struct cursor *cursor = teller->cursor;
    struct asking asking = {.trails = trails};
    if (!cursor_context(cursor, question->tid ?: usual_thread(cursor), &asking.context))
        return fail(error, "that thread is not there at instruction %" PRIu64,
                    cursor_number(cursor));
    struct thread_context *ctx = &asking.context.ctx;
    struct frames frames = {.ctx = ctx, .modules = cursor_modules(cursor)};
    bool is_found;
    asking.real = ctx->ops;
    asking.here = (struct trail){cursor_position(cursor), ctx->pid, .tid = ctx->tid};
    asking.eval = (struct eval_context){&frames, frames_get(&frames, question->frame), .error = error};
    if (!asking.eval.frame)
        is_found = fail(error, "there is no frame %u", question->frame);
    else if (question->subject == ORIGIN_OF_EXPRESSION)
        is_found = ask_expression(teller, &asking, question->expression);
    else if (question->subject == ORIGIN_OF_STORAGE)
        is_found = include_storage(&asking, question->address, question->size);
    else if (question->reg <= S390_HOLDER_CC)
        is_found = include_whole_register(&asking, question->reg);
    else
        is_found = fail(error, "there is no register %u", question->reg);
    frames_free(&frames);
    if (is_found && !teller->text.size)
        tell_list(teller, trails);
    if (is_found)
        tell_question(teller, &asking.here);
    return is_found;
}

#include "traps/parse/actions.h"

#include "traps/parse/operands.h"

enum { STRING_SIZE = 256 };

static bool compile_step(struct compiler *self, unsigned op, uint64_t value, char *text, int pushed)
{
    return parser_emit(&self->parser, (struct code_step){op, value, .text = text}, pushed);
}

static bool log_item(struct compiler *self)
{
    struct scanner *in = self->parser.in;
    const char *start = scan_blanks(in);
    char *text = NULL;
    if (*start == '"')
        return scan_string(in, &text) && compile_step(self, CODE_LOG_TEXT, 0, text, 0);
    if (scan_keyword(in, "str"))
        return scan_expect(self->parser.in, "(") && parse_address(&self->parser) &&
               scan_expect(self->parser.in, ")") &&
               compile_step(self, CODE_CONSTANT, STRING_SIZE, NULL, 1) &&
               compile_step(self, CODE_LOG_STRING, 0, scan_text_since(in, start), -2);
    return parse_expression(&self->parser) &&
           compile_step(self, CODE_LOG_WORDS, 1, scan_text_since(in, start), -1);
}

static bool log_items(struct compiler *self)
{
    bool is_valid = log_item(self);
    while (is_valid && scan_symbol(self->parser.in, ","))
        is_valid = log_item(self);
    return is_valid;
}

static bool dump(struct compiler *self)
{
    return parse_address(&self->parser) && scan_expect(self->parser.in, ",") &&
           parse_expression(&self->parser) && compile_step(self, CODE_LOG_STORAGE, 0, NULL, -2);
}

/* Alone it does nothing but keep the trap quiet: every trap counts its hits. */
static bool count(struct compiler *self)
{
    uint64_t index;
    if (!scan_symbol(self->parser.in, "$"))
        return compile_step(self, CODE_POP, 0, NULL, 0);
    return compile_variable(self, &index) && compile_step(self, CODE_INCREMENT, index, NULL, 0);
}

static bool listing(struct compiler *self)
{
    bool is_on = scan_keyword(self->parser.in, "on");
    if (!is_on && !scan_keyword(self->parser.in, "off"))
        return scan_fail(self->parser.in, self->parser.in->at, "'on' or 'off' is wanted here");
    return compile_step(self, CODE_LISTING, is_on, NULL, 0);
}

static bool core(struct compiler *self)
{
    return compile_step(self, CODE_CORE, 0, scan_word(self->parser.in, ";"), 0);
}

static bool set_variable(struct compiler *self)
{
    uint64_t index;
    if (!compile_variable(self, &index))
        return false;
    bool adds = scan_symbol(self->parser.in, "+=");
    return (adds ? compile_step(self, CODE_VARIABLE, index, NULL, 1)
                 : scan_expect(self->parser.in, "=")) &&
           parse_expression(&self->parser) &&
           (!adds || compile_step(self, CODE_ADD, 0, NULL, -1)) &&
           compile_step(self, CODE_MOVE, index, NULL, -1);
}

static bool set(struct compiler *self)
{
    struct scanner *in = self->parser.in;
    const char *place = scan_blanks(in);
    if (scan_symbol(in, "$"))
        return set_variable(self);
    int width = scan_width(in);
    if (width)
        return scan_expect(self->parser.in, "[") && parse_address(&self->parser) &&
               scan_expect(self->parser.in, "]") && scan_expect(self->parser.in, "=") &&
               parse_expression(&self->parser) &&
               compile_step(self, CODE_STORE, (uint64_t)abs(width), NULL, -2);
    int reg = scan_register(in, false);
    int fact = reg < 0 ? scan_fact(in) : -1;
    if ((reg < 0 || reg >= S390_AR) && fact != FACT_CC && fact != FACT_PC)
        return scan_fail(
            in, place,
            "only r0 to r15, cc, pc, a $variable or storage, as u32[&total], can be set");
    unsigned op = fact == FACT_CC ? CODE_SET_CC : CODE_SET_PC;
    return scan_expect(self->parser.in, "=") && parse_expression(&self->parser) &&
           compile_step(self, reg < 0 ? op : CODE_SET_REGISTER, (uint64_t)reg, NULL, -1);
}

static bool action(struct compiler *self)
{
    static const struct {
        const char *word;
        bool (*compile)(struct compiler *);
        unsigned op;
    } actions[] = {
        {"log", .compile = log_items},      {"dump", .compile = dump},
        {"count", .compile = count},        {"listing", .compile = listing},
        {"core", .compile = core},          {"set", .compile = set},
        {"regs", .op = CODE_LOG_REGISTERS}, {"backtrace", .op = CODE_LOG_BACKTRACE},
        {"suppress", .op = CODE_SUPPRESS},  {"call", .op = CODE_CALL},
        {"remove", .op = CODE_REMOVE},      {"detach", .op = CODE_DETACH},
        {"stop", .op = CODE_STOP},
    };
    const char *place = scan_blanks(self->parser.in);
    if (*place == '$')
        return set(self);
    for (size_t i = 0; i < COUNT(actions); i++) {
        if (!scan_keyword(self->parser.in, actions[i].word))
            continue;
        if (actions[i].op == CODE_SUPPRESS && self->trap->event > ON_OP)
            return scan_fail(self->parser.in, place,
                             "only at, insn and op traps come before their instruction");
        return actions[i].compile ? actions[i].compile(self)
                                  : compile_step(self, actions[i].op, 0, NULL, 0);
    }
    return scan_fail(self->parser.in, place,
                     "an action is wanted here: log, dump, regs, backtrace, count, listing, set, "
                     "suppress, core, call, remove, stop or detach");
}

bool compile_actions(struct compiler *self)
{
    do {
        if (!action(self))
            return false;
    } while (scan_symbol(self->parser.in, ";") && *scan_blanks(self->parser.in));
    return !*scan_blanks(self->parser.in) || scan_fail(self->parser.in, self->parser.in->at,
                                                       "';' or the end of the trap is wanted here");
}

#include <ctype.h>

#include "traps/parse/compiler.h"

enum { MOST_NESTING = 32 };

bool compile_step(struct compiler *self, enum code_op op, uint64_t value, char *text, int pushed)
{
    array_add(self->code, (struct code_step){(uint8_t)op, false, value, .text = text});
    self->depth += pushed;
    if (self->depth > CODE_STACK)
        return scan_fail(self->in, self->in->at, "this needs more than %d words of stack; split it",
                         CODE_STACK);
    return self->code->count <= CODE_MOST_STEPS ||
           scan_fail(self->in, self->in->at, "a trap may have %d steps at most", CODE_MOST_STEPS);
}

static bool step(struct compiler *self, enum code_op op, uint64_t value, int pushed)
{
    return compile_step(self, op, value, NULL, pushed);
}

bool compile_range(struct scanner *in, struct trap *trap, const char *place, const char *word)
{
    SCOPED char *origin = alloc_printf("%s:", in->origin);
    return range_parse(origin, word, &trap->ranges, in->error) || scan_refail(in, place);
}

/* Behind a dollar sign, as the console writes them. */
static bool is_at_register(struct scanner *in)
{
    const char *start = in->at;
    bool is_register = scan_register(in) >= 0 || scan_keyword(in, "pc") || scan_keyword(in, "cc") ||
                       scan_keyword(in, "sp");
    in->at = start;
    return is_register;
}

bool compile_variable(struct compiler *self, uint64_t *index)
{
    const char *place = self->in->at;
    if (is_at_register(self->in))
        return scan_fail(self->in, place,
                         "this is a register, which 'set' alters; give a variable another name");
    SCOPED char *name = scan_name(self->in);
    if (!name)
        return scan_fail(self->in, place, "a variable's name is wanted here, as in $count");
    SCOPED char *whole = alloc_printf("$%s", name);
    return (*index = traps_variable(self->traps, whole)) != SIZE_MAX ||
           scan_fail(self->in, place, "there may be %d variables at most", TRAP_MOST_VARIABLES);
}

bool compile_check_fact(struct scanner *in, const struct trap *trap, const char *place, int fact)
{
    enum {
        BRANCHES = 1 << ON_BRANCH | 1 << ON_CALL | 1 << ON_RETURN,
        ALTERS = 1 << ON_STORE | 1 << ON_REG
    };
    static const struct {
        int events;
        const char *names;
    } limits[] = {
        [FACT_ADDRESS] = {1 << ON_STORE | 1 << ON_SIGNAL, "store and signal"},
        [FACT_OLD] = {ALTERS, "store and reg"},
        [FACT_NEW] = {ALTERS, "store and reg"},
        [FACT_TARGET] = {BRANCHES, "branch, call and return"},
        [FACT_NUMBER] = {1 << ON_SVC | 1 << ON_SIGNAL, "svc and signal"},
        [FACT_RESULT] = {1 << ON_SVC | 1 << ON_RETURN, "svc and return"},
    };
    return fact > FACT_RESULT || !limits[fact].events || limits[fact].events >> trap->event & 1 ||
           scan_fail(in, place, "only %s traps have this; for a symbol of that name, write `NAME`",
                     limits[fact].names);
}

static bool enclosed(struct compiler *self, const char *open, const char *close)
{
    return scan_expect(self->in, open) && compile_expression(self) && scan_expect(self->in, close);
}

/* Passes over any members and subscripts. */
static bool selectors(struct scanner *in)
{
    for (size_t depth = 0; depth || strspn(in->at, ".[") || strncmp(in->at, "->", 2) == 0;) {
        if (!*in->at)
            return scan_expect(in, "]");
        depth += (size_t)(*in->at == '[') - (*in->at == ']');
        bool is_member = !depth && *in->at != ']';
        in->at += is_member && *in->at == '-' ? 2 : 1;
        SCOPED char *member = is_member ? scan_name(in) : NULL;
        if (is_member && !member)
            return scan_fail(in, in->at, "a member's name is wanted here");
    }
    return true;
}

/* A name, or anything that names a range between backquotes. */
static bool symbol(struct compiler *self, enum code_op op)
{
    struct scanner *in = self->in;
    const char *place = scan_blanks(in);
    const char *close = *place == '`' ? strchr(place + 1, '`') : NULL;
    SCOPED char *name =
        close ? alloc_printf("%.*s", (int)(close - place - 1), place + 1) : scan_name(in);
    if (close)
        in->at = close + 1;
    if (!name)
        return scan_fail(in, place,
                         "a value is wanted here: a number, register, $variable or symbol");
    const char *end = in->at;
    if (!close && !selectors(in))
        return false;
    char *text = close ? NULL
                       : alloc_printf("%s%.*s", op == CODE_ADDRESS_OF ? "&" : "",
                                      (int)(in->at - place), place);
    return compile_step(self, in->at > end ? CODE_DATA : op, self->trap->ranges.count, text, 1) &&
           compile_range(in, self->trap, place, name);
}

/* str(ADDRESS) == "text", with the keyword taken. */
static bool string_comparison(struct compiler *self)
{
    char *text = NULL;
    if (!enclosed(self, "(", ")"))
        return false;
    bool is_negated = scan_symbol(self->in, "!=");
    if (!is_negated && !scan_symbol(self->in, "=="))
        return scan_fail(self->in, self->in->at,
                         "a string can be logged, or compared with == or !=");
    return scan_string(self->in, &text) && compile_step(self, CODE_STRING_EQUALS, 0, text, 0) &&
           (!is_negated || step(self, CODE_NOT, 0, 0));
}

static bool primary(struct compiler *self)
{
    struct scanner *in = self->in;
    const char *place = scan_blanks(in);
    uint64_t value = 0;
    int found;
    if (isdigit((unsigned char)*place))
        return scan_number(in, UINT64_MAX, &value) && step(self, CODE_CONSTANT, value, 1);
    if (place[0] == '\'' && place[1] && place[2] == '\'') {
        in->at += 3;
        return step(self, CODE_CONSTANT, (uint8_t)place[1], 1);
    }
    if (*place == '(')
        return enclosed(self, "(", ")");
    if (scan_symbol(in, "$") && !is_at_register(in))
        return compile_variable(self, &value) && step(self, CODE_VARIABLE, value, 1);
    if (*place == '$' && scan_keyword(in, "sp"))
        return step(self, CODE_REGISTER, S390_GR + 15, 1);
    if ((found = scan_register(in)) >= 0)
        return step(self, CODE_REGISTER, (uint64_t)found, 1);
    if ((found = scan_fact(in)) >= 0)
        return compile_check_fact(in, self->trap, place, found) &&
               step(self, CODE_FACT, (uint64_t)found, 1);
    if ((found = scan_width(in)))
        return enclosed(self, "[", "]") && step(self, CODE_LOAD, (uint64_t)found, 0);
    if (scan_keyword(in, "str"))
        return string_comparison(self);
    if (scan_keyword(in, "readable"))
        return enclosed(self, "(", ")") && step(self, CODE_IS_READABLE, 0, 0);
    return symbol(self, CODE_VALUE_OF);
}

/* The width of a cast such as (int) or (u8), which is taken; or 0. */
static int cast(struct scanner *in)
{
    const char *start = in->at;
    int width = 0;
    if (scan_symbol(in, "(") && !(width = scan_width(in)))
        width = scan_keyword(in, "int") ? -4 : (scan_keyword(in, "unsigned") ? 4 : 0);
    if (width && scan_symbol(in, ")"))
        return width;
    in->at = start;
    return 0;
}

static bool unary(struct compiler *self)
{
    static const struct {
        const char *symbol;
        enum code_op op;
    } prefixes[] = {{"-", CODE_NEGATE}, {"!", CODE_NOT}, {"~", CODE_COMPLEMENT}, {"*", CODE_LOAD}};
    struct scanner *in = self->in;
    if (++self->nesting > MOST_NESTING)
        return scan_fail(in, in->at, "an expression may be nested %d deep at most", MOST_NESTING);
    size_t prefix = 0;
    while (prefix < COUNT(prefixes) && !scan_symbol(in, prefixes[prefix].symbol))
        prefix++;
    int width = prefix < COUNT(prefixes) ? 0 : cast(in);
    bool is_valid;
    if (prefix < COUNT(prefixes) || width)
        is_valid = unary(self) &&
                   step(self, width ? CODE_EXTEND : prefixes[prefix].op, (uint64_t)width, 0);
    else
        is_valid = scan_symbol(in, "&") ? symbol(self, CODE_ADDRESS_OF) : primary(self);
    self->nesting--;
    return is_valid;
}

/* As in C. Each is listed before any that it begins with. */
static const struct binary {
    const char *symbol;
    int precedence;
    enum code_op op;
} binaries[] = {
    {"||", 1, CODE_JUMP},     {"&&", 2, CODE_JUMP_IF_ZERO}, {"|", 3, CODE_OR},
    {"^", 4, CODE_XOR},       {"&", 5, CODE_AND},           {"==", 6, CODE_EQUAL},
    {"!=", 6, CODE_UNEQUAL},  {"<<", 8, CODE_SHIFT_LEFT},   {">>", 8, CODE_SHIFT_RIGHT},
    {"<=", 7, CODE_AT_MOST},  {">=", 7, CODE_AT_LEAST},     {"<", 7, CODE_LESS},
    {">", 7, CODE_GREATER},   {"+", 9, CODE_ADD},           {"-", 9, CODE_SUBTRACT},
    {"*", 10, CODE_MULTIPLY}, {"/", 10, CODE_DIVIDE},       {"%", 10, CODE_REMAINDER},
};

static bool binary(struct compiler *self, int least);

/* Makes the top word 0 or 1. */
static bool truth(struct compiler *self)
{
    return step(self, CODE_CONSTANT, 0, 1) && step(self, CODE_UNEQUAL, 0, -1);
}

/* The right side is evaluated only if it matters. */
static bool logical(struct compiler *self, const struct binary *found)
{
    bool is_or = found->op == CODE_JUMP;
    if (!truth(self) || !step(self, CODE_DUPLICATE, 0, 1))
        return false;
    size_t jump = self->code->count;
    if (!step(self, is_or ? CODE_JUMP_IF_POSITIVE : CODE_JUMP_IF_ZERO, 0, -1) ||
        !step(self, CODE_POP, 1, -1) || !binary(self, found->precedence + 1) || !truth(self))
        return false;
    self->code->items[jump].value = self->code->count;
    return true;
}

static bool binary(struct compiler *self, int least)
{
    for (bool is_valid = unary(self); is_valid;) {
        const struct binary *found = binaries;
        const char *place = scan_blanks(self->in);
        while (found < binaries + COUNT(binaries) && !scan_symbol(self->in, found->symbol))
            found++;
        if (found == binaries + COUNT(binaries) || found->precedence < least) {
            self->in->at = place;
            return true;
        }
        is_valid = found->op >= CODE_JUMP
                       ? logical(self, found)
                       : binary(self, found->precedence + 1) && step(self, found->op, 0, -1);
    }
    return false;
}

bool compile_expression(struct compiler *self)
{
    return binary(self, 1);
}

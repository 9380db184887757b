#include "expr/parser.h"

#include <ctype.h>
#include <errno.h>

enum { MOST_NESTING = 32 };

bool parser_emit(struct parser *self, struct code_step step, int pushed)
{
    array_add(self->code, step);
    self->depth += pushed;
    if (self->depth > CODE_STACK)
        return scan_fail(self->in, self->in->at, "this needs more than %d words of stack; split it",
                         CODE_STACK);
    return self->code->count <= CODE_MOST_STEPS ||
           scan_fail(self->in, self->in->at, "a trap may have %d steps at most", CODE_MOST_STEPS);
}

static bool emit(struct parser *self, unsigned op, uint64_t value, int pushed)
{
    return parser_emit(self, (struct code_step){op, value, .counts_bytes = self->is_in_address},
                       pushed);
}

static bool emit_integer(struct parser *self, uint64_t value, struct type type, bool is_typed)
{
    return parser_emit(
        self,
        (struct code_step){CODE_CONSTANT, value, .type = type, .is_typed = is_typed || self->eval},
        1);
}

static bool compare_with_zero(struct parser *self, enum code_op op)
{
    return emit_integer(self, 0, type_built_in(TYPE_SIGNED, 4), false) && emit(self, op, 0, -1);
}

/* As in C; but a trap has no octal, and 2f8h is hexadecimal. */
static bool number(struct parser *self)
{
    struct scanner *in = self->in;
    const char *start = in->at;
    char *end;
    char *real_end;
    double real = strtod(start, &real_end);
    bool has_h = tolower((unsigned char)start[strspn(start, "0123456789abcdefABCDEF")]) == 'h';
    bool is_hex = has_h || strncasecmp(start, "0x", 2) == 0;
    errno = 0;
    uint64_t value = strtoull(start, &end, is_hex ? 16 : (self->eval ? 0 : 10));
    bool is_real = !has_h && strcspn(start, is_hex ? ".pP" : ".eE") < (size_t)(real_end - start);
    if (!is_real && errno)
        return scan_fail(in, start, "that number is too large; it does not fit 64 bits");
    const char *suffix = is_real ? real_end : end + has_h;
    size_t length = strspn(suffix, is_real ? "fF" : "uUlL");
    in->at = suffix + length;
    if (isalnum((unsigned char)*in->at) || *in->at == '_')
        return scan_fail(in, start, "a number is wanted here, such as 760, 0x2f8 or 2f8h");
    if (is_real) {
        memcpy(&value, &real, sizeof value);
        return emit_integer(self, value, type_built_in(TYPE_FLOAT, 8), true) &&
               (!length ||
                parser_emit(
                    self, (struct code_step){CODE_CAST, .type = type_built_in(TYPE_FLOAT, 4)}, 0));
    }
    bool has_u = strcspn(suffix, "uU") < length;
    bool is_long =
        strcspn(suffix, "lL") < length || value > (has_u || is_hex ? UINT32_MAX : INT32_MAX);
    bool is_unsigned = has_u || value > (is_long ? INT64_MAX : INT32_MAX);
    return emit_integer(self, value,
                        type_built_in(is_unsigned ? TYPE_UNSIGNED : TYPE_SIGNED, is_long ? 8 : 4),
                        length);
}

static bool binary(struct parser *self, int least);

static bool enclosed(struct parser *self, const char *open, const char *close, bool is_address)
{
    bool was_in_address = self->is_in_address;
    self->is_in_address = is_address;
    bool is_valid = scan_expect(self->in, open) && binary(self, 1) && scan_expect(self->in, close);
    self->is_in_address = was_in_address;
    return is_valid;
}

/* str(ADDRESS) == "text", with the keyword taken. */
static bool string_comparison(struct parser *self)
{
    char *text = NULL;
    if (!enclosed(self, "(", ")", true))
        return false;
    bool is_negated = scan_symbol(self->in, "!=");
    if (!is_negated && !scan_symbol(self->in, "=="))
        return scan_fail(self->in, self->in->at,
                         "a string can be logged, or compared with == or !=");
    return scan_string(self->in, &text) &&
           parser_emit(self, (struct code_step){CODE_STRING_EQUALS, .text = text}, 0) &&
           (!is_negated || compare_with_zero(self, CODE_EQUAL));
}

static bool name_in_frame(struct parser *self)
{
    struct scanner *in = self->in;
    bool is_register = scan_symbol(in, "$") || scan_symbol(in, "%");
    SCOPED char *name = is_register ? parse_name(in) : parse_symbol(self);
    if (!name)
        return scan_fail(in, in->at, "a value is wanted here");
    if (!is_register)
        return parser_emit(self, (struct code_step){CODE_NAME, .text = alloc_string(name)}, 1);
    int reg = parse_register_name(name);
    return reg < 0
               ? fail(in->error, "there is no register %s", name)
               : parser_emit(self,
                             (struct code_step){CODE_REGISTER, (uint64_t)reg, .is_typed = true}, 1);
}

static bool primary(struct parser *self)
{
    struct scanner *in = self->in;
    const char *place = scan_blanks(in);
    if (isdigit((unsigned char)*place))
        return number(self);
    if (place[0] == '\'' && place[1] && place[2] == '\'') {
        in->at += 3;
        return emit_integer(self, (uint8_t)place[1], type_built_in(TYPE_UNSIGNED, 1), false);
    }
    if (*place == '(')
        return enclosed(self, "(", ")", self->is_in_address);

    struct scanner ahead = *in;
    int width = scan_width(&ahead);
    bool is_string = !width && scan_keyword(&ahead, "str");
    if (!(width || is_string || scan_keyword(&ahead, "readable")) || parser_is_at_data(self))
        return self->eval ? name_in_frame(self) : self->operand(self);
    *in = ahead;
    if (width)
        return enclosed(self, "[", "]", true) && emit(self, CODE_LOAD, (uint64_t)width, 0);
    return is_string ? string_comparison(self)
                     : enclosed(self, "(", ")", true) && emit(self, CODE_IS_READABLE, 0, 0);
}

/* The last step, if it is a name. */
static struct code_step *bare_name(const struct parser *self)
{
    struct code_step *last = &self->code->items[self->code->count - 1];
    return last->op == CODE_NAME ? last : NULL;
}

static bool needs_type(const struct parser *self)
{
    if (bare_name(self))
        bare_name(self)->is_typed = true;
    return true;
}

/* Rust numbers the members of a tuple, and its DWARF puts two underscores before each number. */
static char *member_name(struct scanner *in)
{
    SCOPED char *name = parse_name(in);
    return name ? alloc_printf("%s%s", isdigit((unsigned char)*name) ? "__" : "", name) : NULL;
}

static bool postfix(struct parser *self)
{
    struct scanner *in = self->in;
    for (bool is_valid = primary(self); is_valid;) {
        if (*scan_blanks(in) == '[') {
            is_valid = needs_type(self) && enclosed(self, "[", "]", false) &&
                       emit(self, CODE_INDEX, 0, -1);
        } else if (scan_symbol(in, ".") || scan_symbol(in, "->")) {
            char *name = member_name(in);
            is_valid = name
                           ? needs_type(self) &&
                                 parser_emit(self, (struct code_step){CODE_MEMBER, .text = name}, 0)
                           : scan_fail(in, in->at, "a member's name is wanted here");
        } else {
            return *in->at != '(' || scan_fail(in, in->at, "functions cannot be called");
        }
    }
    return false;
}

static bool emit_prefix(struct parser *self, char symbol)
{
    if (symbol == '!')
        return compare_with_zero(self, CODE_EQUAL);
    if (symbol == '&' && !self->eval && bare_name(self)) {
        bare_name(self)->op = CODE_NAME_ADDRESS;
        return true;
    }
    static const char symbols[] = "*&-~";
    static const unsigned ops[] = {CODE_DEREFERENCE, CODE_ADDRESS, CODE_NEGATE, CODE_COMPLEMENT};
    return emit(self, ops[strchr(symbols, symbol) - symbols], 0, 0);
}

static bool unary(struct parser *self)
{
    struct scanner *in = self->in;
    struct code_step cast;
    char symbol = *scan_blanks(in);
    bool is_valid;
    if (++self->nesting > MOST_NESTING)
        return scan_fail(in, in->at, "an expression may be nested %d deep at most", MOST_NESTING);
    if (symbol && strchr("*&-~!", symbol)) {
        in->at++;
        is_valid = unary(self) && emit_prefix(self, symbol);
    } else {
        bool is_size = parse_keyword(self, "sizeof");
        bool has_cast = parse_cast(self, &cast);
        if (is_size)
            is_valid = has_cast ? emit_integer(self, 0, type_built_in(TYPE_SIGNED, 4), true)
                                : unary(self) && needs_type(self);
        else
            is_valid = has_cast ? unary(self) : postfix(self);
        if (has_cast && !is_valid)
            free(cast.text);
        is_valid = is_valid && (!has_cast || parser_emit(self, cast, 0)) &&
                   (!is_size || emit(self, CODE_SIZE, 0, 0));
    }
    self->nesting--;
    return is_valid;
}

/* As in C. Each is listed before any that it begins with. */
static const struct binary {
    const char *symbol;
    int precedence;
    enum code_op op;
} binaries[] = {
    {"||", 1, CODE_JUMP_IF_POSITIVE},
    {"&&", 2, CODE_JUMP_IF_ZERO},
    {"|", 3, CODE_OR},
    {"^", 4, CODE_XOR},
    {"&", 5, CODE_AND},
    {"==", 6, CODE_EQUAL},
    {"!=", 6, CODE_UNEQUAL},
    {"<<", 8, CODE_SHIFT_LEFT},
    {">>", 8, CODE_SHIFT_RIGHT},
    {"<=", 7, CODE_AT_MOST},
    {">=", 7, CODE_AT_LEAST},
    {"<", 7, CODE_LESS},
    {">", 7, CODE_GREATER},
    {"@", 9, CODE_REPEAT},
    {"+", 10, CODE_ADD},
    {"-", 10, CODE_SUBTRACT},
    {"*", 11, CODE_MULTIPLY},
    {"/", 11, CODE_DIVIDE},
    {"%", 11, CODE_REMAINDER},
};

/* The right side is evaluated only if it matters. */
static bool logical(struct parser *self, const struct binary *found)
{
    if (!compare_with_zero(self, CODE_UNEQUAL) || !emit(self, CODE_DUPLICATE, 0, 1))
        return false;
    size_t jump = self->code->count;
    if (!emit(self, found->op, 0, -1) || !emit(self, CODE_POP, 1, -1) ||
        !binary(self, found->precedence + 1) || !compare_with_zero(self, CODE_UNEQUAL))
        return false;
    self->code->items[jump].value = self->code->count;
    return true;
}

static bool binary(struct parser *self, int least)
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
                       : binary(self, found->precedence + 1) && emit(self, found->op, 0, -1);
    }
    return false;
}

bool parse_expression(struct parser *self)
{
    const char *start = scan_blanks(self->in);
    size_t first = self->code->count;
    if (!binary(self, 1))
        return false;
    self->code->items[first].source = scan_text_since(self->in, start);
    return true;
}

bool parse_address(struct parser *self)
{
    self->is_in_address = true;
    bool is_valid = parse_expression(self);
    self->is_in_address = false;
    return is_valid;
}

#include "symbols/data/evaluate.h"

#include <ctype.h>
#include <errno.h>

#include "symbols/data/locate.h"
#include "symbols/data/operators.h"

enum { MOST_NESTING = 32 };

struct parser {
    struct sight *sight;
    const char *at;
    unsigned nesting;
    bool is_idle; /* on the side of && or || that does not count */
};

static bool is_name_part(char c)
{
    return isalnum((unsigned char)c) || c == '_';
}

static const char *blanks(struct parser *self)
{
    return self->at += strspn(self->at, " \t");
}

static bool take(struct parser *self, const char *word)
{
    size_t length = strlen(word);
    if (strncmp(blanks(self), word, length) != 0 ||
        (is_name_part(*word) && is_name_part(self->at[length])))
        return false;
    self->at += length;
    return true;
}

static bool wanted(struct parser *self, const char *what)
{
    return *blanks(self) ? fail(self->sight->error, "%s is wanted before '%.40s'", what, self->at)
                         : fail(self->sight->error, "%s is wanted at the end", what);
}

/* With any :: in it. NULL if there is none. */
static char *take_name(struct parser *self)
{
    const char *start = blanks(self);
    while (is_name_part(*self->at) || (self->at[0] == ':' && self->at[1] == ':'))
        self->at += *self->at == ':' ? 2 : 1;
    return self->at > start ? alloc_printf("%.*s", (int)(self->at - start), start) : NULL;
}

static bool take_built_in(struct parser *self, struct type *type)
{
    static const struct {
        const char *word;
        int kind, size; /* each -1 if it says nothing of that */
    } words[] = {{"unsigned", TYPE_UNSIGNED, -1},
                 {"signed", TYPE_SIGNED, -1},
                 {"char", -1, 1},
                 {"short", -1, 2},
                 {"int", -1, -1},
                 {"long", -1, 0},
                 {"float", TYPE_FLOAT, 4},
                 {"double", TYPE_FLOAT, 8},
                 {"void", TYPE_VOID, -1}};
    int kind = -1;
    size_t size = 4;
    size_t longs = 0;
    const char *start = blanks(self);
    for (size_t i = 0; i < COUNT(words); i++) {
        if (!take(self, words[i].word))
            continue;
        kind = words[i].kind < 0 ? kind : words[i].kind;
        size = words[i].size > 0 ? (size_t)words[i].size : size;
        longs += !words[i].size;
        i = SIZE_MAX; /* from the first again */
    }
    if (longs)
        size = kind == TYPE_FLOAT ? 16 : (longs > 1 ? 8 : frame_word_size(self->sight->frame));
    if (kind < 0)
        kind = size == 1 ? TYPE_UNSIGNED : TYPE_SIGNED;
    *type = type_built_in((enum type_kind)kind, kind == TYPE_VOID ? 0 : size);
    return self->at > start && (kind != TYPE_FLOAT || size >= 4);
}

static bool take_type(struct parser *self, struct type *type)
{
    struct value unused;
    take(self, "const");
    if (!take_built_in(self, type)) {
        bool is_tag = take(self, "struct") || take(self, "union") || take(self, "enum") ||
                      take(self, "class");
        SCOPED char *name = isdigit((unsigned char)*blanks(self)) ? NULL : take_name(self);
        *type = (struct type){.die = name ? lookup_type(self->sight, name) : (Dwarf_Die){0}};
        if (!type->die.addr || (!is_tag && lookup_value(self->sight, name, &unused) &&
                                type_kind(unused.type) != TYPE_FUNCTION))
            return false;
    }
    while (take(self, "*"))
        type->pointers++;
    return true;
}

/* Takes nothing unless it is there. */
static bool take_cast(struct parser *self, struct type *type)
{
    const char *start = self->at;
    if (take(self, "(") && take_type(self, type) && take(self, ")"))
        return true;
    self->at = start;
    return false;
}

static bool number(struct parser *self, struct value *value)
{
    char *end;
    char *float_end;
    double real = strtod(self->at, &float_end);
    errno = 0;
    uint64_t integer = strtoull(self->at, &end, 0);
    if (float_end > end) {
        self->at = float_end;
        value_of_float(self->sight, value, type_built_in(TYPE_FLOAT, 8), real);
        return true;
    }
    if (errno)
        return fail(self->sight->error, "%.*s does not fit 64 bits", (int)(end - self->at),
                    self->at);
    size_t suffix = strspn(end, "uUlL");
    bool is_unsigned = strcspn(end, "uU") < suffix || integer > INT64_MAX;
    bool is_long = strcspn(end, "lL") < suffix || integer > (is_unsigned ? UINT32_MAX : INT32_MAX);
    self->at = end + suffix;
    value_of_integer(self->sight, value,
                     type_built_in(is_unsigned ? TYPE_UNSIGNED : TYPE_SIGNED, is_long ? 8 : 4),
                     integer);
    return true;
}

int evaluate_register(const char *name)
{
    name = strcasecmp(name, "sp") == 0 ? "r15" : name;
    for (unsigned reg = 0; reg < S390_REG_COUNT; reg++)
        if (strcasecmp(name, s390_reg_name(reg)) == 0)
            return (int)reg;
    return -1;
}

static bool find_register(struct sight *sight, const char *name, struct value *value)
{
    const struct frame *frame = sight->frame;
    uint8_t bytes[S390_REG_MAX_SIZE];
    if (strcasecmp(name, "pc") == 0 || strcasecmp(name, "pswa") == 0) {
        value_of_integer(sight, value, (struct type){.pointers = 1}, frame->pc);
        return true;
    }
    if (strcasecmp(name, "cc") == 0) {
        value_of_integer(sight, value, type_built_in(TYPE_SIGNED, 4), s390_cc(&frame->regs));
        if (frame->at != frame->pc)
            value_lacking(value, value->type, LACK_NOT_SAVED);
        return true;
    }
    int reg = evaluate_register(name);
    if (reg < 0)
        return false;
    size_t size = s390_reg_get(&frame->regs, (unsigned)reg, bytes);
    struct type type = type_built_in(reg < S390_AR ? TYPE_SIGNED : TYPE_UNSIGNED, size);
    if (reg == 15 && frame_word_size(frame) == 8)
        type = (struct type){.pointers = 1};
    else if (reg >= S390_FR && reg < S390_VR)
        type.kind = TYPE_FLOAT;
    else if (size == 16)
        type = (struct type){.kind = TYPE_UNSIGNED, .size = 4, .repeat = 4};
    value_of_bytes(value, type, bytes, size);
    if (!frame->knows[reg])
        value_lacking(value, type, LACK_NOT_SAVED);
    return true;
}

static bool binary(struct parser *self, int least, struct value *value);

static bool primary(struct parser *self, struct value *value)
{
    const char *start = blanks(self);
    if (isdigit((unsigned char)*start))
        return number(self, value);
    if (start[0] == '\'' && start[1] && start[2] == '\'') {
        value_of_bytes(value, type_built_in(TYPE_UNSIGNED, 1), start + 1, 1);
        self->at += 3;
        return true;
    }
    if (take(self, "("))
        return binary(self, 1, value) && (take(self, ")") || wanted(self, "')'"));
    bool is_register = take(self, "$") || take(self, "%");
    SCOPED char *name = take_name(self);
    if (!name)
        return wanted(self, "a value");
    if (is_register)
        return find_register(self->sight, name, value) ||
               fail(self->sight->error, "there is no register %s", name);
    return lookup_value(self->sight, name, value) || find_register(self->sight, name, value) ||
           fail(self->sight->error, "there is nothing called %s here", name);
}

static bool postfix(struct parser *self, struct value *value)
{
    for (bool is_valid = primary(self, value); is_valid;) {
        struct value index;
        if (take(self, "[")) {
            is_valid = binary(self, 1, &index) && (take(self, "]") || wanted(self, "']'")) &&
                       (self->is_idle || operate_index(self->sight, value, &index));
        } else if (take(self, ".") || take(self, "->")) {
            SCOPED char *name = take_name(self);
            is_valid = name ? self->is_idle || operate_member(self->sight, value, name)
                            : wanted(self, "a member's name");
        } else {
            return *self->at != '(' || fail(self->sight->error, "functions cannot be called");
        }
    }
    return false;
}

static bool prefix(struct sight *sight, char symbol, struct value *value)
{
    struct value other;
    if (symbol == '*' || symbol == '&')
        return (symbol == '*' ? operate_dereference : operate_address)(sight, value);
    value_of_integer(sight, &other, type_built_in(TYPE_SIGNED, 4), symbol == '!' ? 0 : UINT64_MAX);
    return operate_binary(sight, value, symbol == '!' ? "==" : (symbol == '~' ? "^" : "*"), &other);
}

static bool unary(struct parser *self, struct value *value);

static bool size_of(struct parser *self, struct value *value)
{
    uint64_t size;
    if (!take_cast(self, &value->type) && !unary(self, value))
        return false;
    if (!type_size(self->sight, value->type, &size))
        return fail(self->sight->error, "that size is not known");
    value_of_integer(self->sight, value, type_built_in(TYPE_UNSIGNED, 8), size);
    return true;
}

static bool unary(struct parser *self, struct value *value)
{
    struct type type;
    char symbol = *blanks(self);
    bool is_valid;
    if (++self->nesting > MOST_NESTING)
        return fail(self->sight->error, "an expression may be nested %d deep at most",
                    MOST_NESTING);
    if (symbol && strchr("*&-~!", symbol)) {
        self->at++;
        is_valid = unary(self, value) && (self->is_idle || prefix(self->sight, symbol, value));
    } else if (take(self, "sizeof")) {
        is_valid = size_of(self, value);
    } else if (take_cast(self, &type)) {
        is_valid = unary(self, value) && (self->is_idle || operate_cast(self->sight, value, type));
    } else {
        is_valid = postfix(self, value);
    }
    self->nesting--;
    return is_valid;
}

static bool logical(struct parser *self, int precedence, bool decisive, struct value *value)
{
    bool was_idle = self->is_idle;
    bool truth = decisive;
    if (!was_idle && !operate_truth(self->sight, value, &truth))
        return false;
    self->is_idle = truth == decisive;
    if (!binary(self, precedence + 1, value) ||
        (!self->is_idle && !operate_truth(self->sight, value, &truth)))
        return false;
    self->is_idle = was_idle;
    value_of_integer(self->sight, value, type_built_in(TYPE_SIGNED, 4), truth);
    return true;
}

static bool binary(struct parser *self, int least, struct value *value)
{
    /* Each is listed before any that it begins with. */
    static const struct {
        const char *symbol;
        int precedence;
    } table[] = {{"||", 1}, {"&&", 2}, {"|", 3},  {"^", 4},  {"&", 5}, {"==", 6}, {"!=", 6},
                 {"<<", 8}, {">>", 8}, {"<=", 7}, {">=", 7}, {"<", 7}, {">", 7},  {"@", 9},
                 {"+", 10}, {"-", 10}, {"*", 11}, {"/", 11}, {"%", 11}};
    for (bool is_valid = unary(self, value); is_valid;) {
        const char *start = self->at;
        struct value right;
        size_t i = 0;
        while (i < COUNT(table) && !take(self, table[i].symbol))
            i++;
        if (i == COUNT(table) || table[i].precedence < least) {
            self->at = start;
            return true;
        }
        is_valid = i < 2 ? logical(self, table[i].precedence, i == 0, value)
                         : binary(self, table[i].precedence + 1, &right) &&
                               (self->is_idle ||
                                operate_binary(self->sight, value, table[i].symbol, &right));
    }
    return false;
}

bool evaluate(struct sight *sight, const char *text, struct value *value)
{
    struct parser parser = {.sight = sight, .at = text};
    return binary(&parser, 1, value) && (!*blanks(&parser) || wanted(&parser, "an operator"));
}

bool evaluate_integer(struct sight *sight, const char *text, uint64_t *integer)
{
    struct value value;
    return evaluate(sight, text, &value) &&
           (type_kind(value.type) != TYPE_RECORD || operate_address(sight, &value)) &&
           operate_integer(sight, &value, integer);
}

bool evaluate_type(struct sight *sight, const char *text, struct type *type)
{
    struct parser parser = {.sight = sight, .at = text};
    return take_type(&parser, type) && !*blanks(&parser);
}

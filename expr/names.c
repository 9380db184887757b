#include "expr/names.h"

#include "symbols/data/locate.h"

#include <ctype.h>

char *parse_name(struct scanner *in)
{
    const char *start = scan_blanks(in);
    while (isalnum((unsigned char)*in->at) || *in->at == '_' || strncmp(in->at, "::", 2) == 0)
        in->at += *in->at == ':' ? 2 : 1;
    return in->at > start ? alloc_printf("%.*s", (int)(in->at - start), start) : NULL;
}

/* It leaves no trace in the parser's own context. */
static bool find(const struct parser *self, const char *name, struct value *value)
{
    struct eval_context eval = {self->eval->frames, self->eval->frame, .error = self->eval->error};
    return lookup_value(&eval, name, value);
}

static bool is_data(const struct parser *self, const char *name)
{
    struct value value;
    return find(self, name, &value) && type_kind(value.type) != TYPE_FUNCTION;
}

/* A trap has no frame to ask. Yet `main` is a function in any language but Go, and has no members.
 */
static bool is_package(const struct parser *self, const char *name, const char *whole)
{
    struct value unused;
    bool is_main = strcmp(name, "main") == 0;
    return self->eval ? !is_data(self, name) && (is_main || find(self, whole, &unused)) : is_main;
}

char *parse_symbol(struct parser *self)
{
    struct scanner *in = self->in;
    const char *start = scan_blanks(in);
    const char *close = *start == '`' ? strchr(start + 1, '`') : NULL;
    if (close) {
        in->at = close + 1;
        return alloc_printf("%.*s", (int)(close - start - 1), start + 1);
    }
    SCOPED char *name = parse_name(in);
    struct scanner ahead = {.at = in->at + (*in->at == '.')};
    SCOPED char *member = name && *in->at == '.' ? parse_name(&ahead) : NULL;
    SCOPED char *whole = member ? alloc_printf("%s.%s", name, member) : NULL;
    if (!whole || !is_package(self, name, whole))
        return name ? alloc_string(name) : NULL;
    in->at = ahead.at;
    return alloc_string(whole);
}

bool parser_is_at_data(const struct parser *self)
{
    SCOPED char *name = parse_name(&(struct scanner){.at = self->in->at});
    return self->eval && name && is_data(self, name);
}

bool parse_keyword(struct parser *self, const char *word)
{
    return (!self->eval || strncmp(scan_blanks(self->in), word, strlen(word)) == 0) &&
           scan_keyword(self->in, word);
}

static bool built_in_type(struct parser *self, struct type *type)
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
    const char *start = scan_blanks(self->in);
    for (size_t i = 0; i < COUNT(words); i++) {
        if (!parse_keyword(self, words[i].word))
            continue;
        kind = words[i].kind < 0 ? kind : words[i].kind;
        size = words[i].size > 0 ? (size_t)words[i].size : size;
        longs += !words[i].size;
        i = SIZE_MAX; /* from the first again */
    }
    if (longs)
        size = kind == TYPE_FLOAT ? 16 : 8 * (longs > 1);
    if (kind < 0)
        kind = size == 1 ? TYPE_UNSIGNED : TYPE_SIGNED;
    *type = type_built_in((enum type_kind)kind, kind == TYPE_VOID ? 0 : size);
    return self->in->at > start && (kind != TYPE_FLOAT || size >= 4);
}

/* A trap has no frame to ask, so `(name)` is a cast only where nothing else could follow it. */
static bool is_type(struct parser *self, const char *name)
{
    if (self->eval)
        return lookup_type(self->eval, name).addr;
    struct scanner ahead = *self->in;
    bool is_pointer = false;
    while (scan_symbol(&ahead, "*"))
        is_pointer = true;
    return scan_symbol(&ahead, ")") &&
           (is_pointer || (!self->is_at_end(&ahead) &&
                           (isalnum((unsigned char)*ahead.at) || strchr("_($`~", *ahead.at))));
}

bool parse_type(struct parser *self, struct code_step *cast)
{
    struct scanner *in = self->in;
    *cast = (struct code_step){.op = CODE_CAST};
    parse_keyword(self, "const");
    if (!built_in_type(self, &cast->type)) {
        bool is_tag = parse_keyword(self, "struct") || parse_keyword(self, "union") ||
                      parse_keyword(self, "enum") || parse_keyword(self, "class");
        if (isdigit((unsigned char)*scan_blanks(in)) || (!is_tag && parser_is_at_data(self)))
            return false;
        int width = scan_width(in);
        SCOPED char *name = width ? NULL : parse_name(in);
        if (!width && (!name || !((is_tag && !self->eval) || is_type(self, name))))
            return false;
        cast->type = type_built_in(width < 0 ? TYPE_SIGNED : TYPE_UNSIGNED, (size_t)abs(width));
        cast->text = width ? NULL : alloc_string(name);
    }
    while (scan_symbol(in, "*"))
        cast->type.pointers++;
    return true;
}

bool parse_cast(struct parser *self, struct code_step *cast)
{
    const char *start = self->in->at;
    bool has_type = scan_symbol(self->in, "(") && parse_type(self, cast);
    if (has_type && scan_symbol(self->in, ")"))
        return true;
    if (has_type)
        free(cast->text);
    self->in->at = start;
    return false;
}

int parse_register_name(const char *name)
{
    if (strcasecmp(name, "pc") == 0 || strcasecmp(name, "pswa") == 0)
        return CODE_PC;
    struct scanner in = {.at = strcasecmp(name, "sp") == 0 ? "r15" : name};
    int reg = scan_keyword(&in, "cc") ? CODE_CC : scan_register(&in, true);
    return *in.at ? -1 : reg;
}

/* Variables and their parts. Each comes with an expression, by which the page asks for more. */
#include <inttypes.h>

#include "expr/evaluate.h"
#include "symbols/data/locate.h"
#include "symbols/data/render.h"
#include "view/answers.h"

enum { MOST_ELEMENTS = 100, MOST_TEXT = 400 };

static bool has_parts(struct eval_context *eval, const struct value *value)
{
    enum type_kind kind = type_kind(value->type);
    uint64_t address;
    if (kind != TYPE_POINTER && kind != TYPE_REFERENCE)
        return kind == TYPE_ARRAY || kind == TYPE_RECORD;
    kind = type_kind(type_target(value->type));
    return kind != TYPE_VOID && kind != TYPE_FUNCTION &&
           value_integer(eval, value, &address) == AVAILABLE && address;
}

/* `expression` is NULL for a variable that another one hides. */
static void put_value(struct request *request, const char *name, const char *expression,
                      const struct value *value)
{
    struct buffer *out = request->out;
    struct buffer text = {0};
    json_literal(out, NULL, "{");
    reply_text(out, "name", name);
    if (expression)
        json_string(out, "expression", expression);
    render_type(&text, &request->eval, value->type);
    reply_take(out, "type", &text);
    render(&text, &request->eval, value, (struct style){0});
    if (text.size > MOST_TEXT) {
        text.size = MOST_TEXT;
        buffer_puts(&text, "...");
    }
    reply_take(out, "text", &text);
    if (value->is_stored)
        json_address(out, "address", value->address);
    reply_flag(out, "hasParts", expression && has_parts(&request->eval, value));
    buffer_putc(out, '}');
}

static void put_set(struct request *request, const char *member, enum variable_set set,
                    struct strings *seen)
{
    struct dies variables = {0};
    json_literal(request->out, member, "[");
    if (request->eval.frame->unit.addr)
        lookup_all(request->eval.frame, set, &variables);
    array_each(variable, &variables) {
        const char *name = die_name(*variable);
        struct value value;
        locate_variable(&request->eval, *variable, NULL, &value);
        put_value(request, name, strings_has(seen, name) ? NULL : name, &value);
        strings_add(seen, name);
    }
    buffer_putc(request->out, ']');
    free(variables.items);
}

bool answer_variables(struct request *request)
{
    struct strings seen = {0};
    reply_flag(request->out, "hasDebugInformation", request->eval.frame->unit.addr);
    put_set(request, "locals", VARIABLES_LOCAL, &seen);
    put_set(request, "arguments", VARIABLES_ARGUMENTS, &seen);
    if (*request_text(request, "globals"))
        put_set(request, "globals", VARIABLES_GLOBAL, &seen);
    strings_free(&seen);
    return true;
}

bool answer_value(struct request *request)
{
    const char *expression = request_text(request, "expression");
    struct value value;
    if (!evaluate(&request->eval, expression, &value))
        return false;
    json_literal(request->out, "values", "[");
    put_value(request, expression, expression, &value);
    buffer_putc(request->out, ']');
    return true;
}

/* The members of base classes and of nameless members count as the record's own, as in C++. */
static void put_members(struct request *request, const char *prefix, const struct value *record,
                        unsigned nesting)
{
    die_each(member, type_die(record->type)) {
        struct value part;
        if (die_tag(member) != DW_TAG_inheritance &&
            (die_tag(member) != DW_TAG_member || die_has(member, DW_AT_declaration) ||
             die_has(member, DW_AT_artificial)))
            continue;
        value_member(&request->eval, record, member, &part);
        SCOPED char *expression = alloc_printf("%s%s", prefix, die_name(member));
        if (*die_name(member))
            put_value(request, die_name(member), expression, &part);
        else if (nesting < DIES_MOST_NESTING)
            put_members(request, prefix, &part, nesting + 1);
    }
}

/* Returns the index of the first that is left out, or 0. */
static uint64_t put_elements(struct request *request, const char *operand,
                             const struct value *array, uint64_t from)
{
    struct type element = type_target(array->type);
    uint64_t length;
    uint64_t size;
    if (!type_length(&request->eval, array->type, &length) ||
        !type_size(&request->eval, element, &size))
        return 0;
    for (uint64_t i = from; i < length; i++) {
        if (i - from == MOST_ELEMENTS)
            return i;
        struct value part;
        SCOPED char *expression = alloc_printf("%s[%" PRIu64 "]", operand, i);
        value_part(array, i * size, element, &part);
        put_value(request, expression + strlen(operand), expression, &part);
    }
    return 0;
}

/* In brackets, unless it has only names, members and subscripts. */
static char *as_operand(const char *expression)
{
    bool is_plain = true;
    for (const char *at = expression; *at; at++) {
        at += strncmp(at, "->", 2) == 0 ? 1 : 0;
        is_plain &=
            !strchr(" +-*/%&|^!~<=?:(@", *at) && (*at != '>' || (at > expression && at[-1] == '-'));
    }
    return alloc_printf(is_plain ? "%s" : "(%s)", expression);
}

bool answer_parts(struct request *request)
{
    SCOPED char *operand = as_operand(request_text(request, "expression"));
    struct value value;
    uint64_t from = 0;
    uint64_t next = 0;
    uint64_t address;
    if (!request_number(request, "from", &from) || !evaluate(&request->eval, operand, &value))
        return false;
    enum type_kind kind = type_kind(value.type);
    bool is_pointer = kind == TYPE_POINTER;
    if (is_pointer || kind == TYPE_REFERENCE) {
        enum unavailable missing = value_integer(&request->eval, &value, &address);
        if (missing)
            return fail(request->error, "%s", unavailable_text(missing));
        value_stored(&value, type_target(value.type), address);
    }
    SCOPED char *prefix = alloc_printf("%s%s", operand, is_pointer ? "->" : ".");
    SCOPED char *target = alloc_printf("%s%s", is_pointer ? "*" : "", operand);
    json_literal(request->out, "values", "[");
    if (type_kind(value.type) == TYPE_RECORD)
        put_members(request, prefix, &value, 0);
    else if (type_kind(value.type) == TYPE_ARRAY && !is_pointer)
        next = put_elements(request, operand, &value, from);
    else
        put_value(request, target, target, &value);
    buffer_putc(request->out, ']');
    json_number(request->out, "next", (int64_t)next);
    return true;
}

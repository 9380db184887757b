#include "symbols/data/render.h"

#include <inttypes.h>

#include "base/escape.h"

enum { MOST_ELEMENTS = 200, LEAST_REPEATS = 10, MOST_VALUES = 5000, MOST_SCANNED = 100000 };

struct renderer {
    struct buffer *out;
    struct eval_context *eval;
    struct style style;
    unsigned nesting;
    size_t values;  /* shown so far */
    size_t scanned; /* for repeats */
    ARRAY(struct sighting {
        uint64_t address;
        void *type;
    })
    seen;
};

static void put(struct renderer *self, const struct value *value);

static bool has(struct renderer *self, const struct value *value, enum unavailable missing)
{
    if (missing == UNAVAILABLE_UNREADABLE && value->is_stored)
        buffer_printf(self->out, "<cannot read 0x%" PRIx64 ">", value->address);
    else if (missing)
        buffer_printf(self->out, "<%s>", unavailable_text(missing));
    return !missing;
}

static void put_digits(struct buffer *out, unsigned __int128 number, unsigned base)
{
    if (number >= base)
        put_digits(out, number / base, base);
    buffer_putc(out, "0123456789abcdef"[number % base]);
}

static void put_character(struct buffer *out, uint8_t c)
{
    static const char controls[] = "abtnvfr";
    if (c >= '\a' && c <= '\r')
        buffer_printf(out, " '\\%c'", controls[c - '\a']);
    else if (c < ' ' || c > '~')
        buffer_printf(out, " '\\%03o'", c);
    else
        buffer_printf(out, c == '\'' || c == '\\' ? " '\\%c'" : " '%c'", c);
}

static void put_integer(struct renderer *self, const struct value *value, char format)
{
    uint8_t bytes[16] = {0};
    uint64_t size = 0;
    unsigned __int128 number = 0;
    bool is_sized = type_size(self->eval, value->type, &size) && size && size <= sizeof bytes;
    if (!has(self, value,
             is_sized ? value_fetch(self->eval, value, size, bytes) : UNAVAILABLE_UNSUPPORTED))
        return;
    bool is_negative =
        bytes[0] >> 7 && (format == 'd' || (strchr("c", format) && type_is_signed(value->type)));
    for (size_t i = 0; i < size; i++)
        number = number << 8 | (uint8_t)(is_negative ? ~bytes[i] : bytes[i]);
    buffer_puts(self->out, is_negative ? "-" : (format == 'x' ? "0x" : (format == 'o' ? "0" : "")));
    put_digits(self->out, number + is_negative,
               format == 'x' ? 16 : (format == 'o' ? 8 : (format == 't' ? 2 : 10)));
    if (format == 'c' || (!format && type_is_character(value->type)))
        put_character(self->out, bytes[size - 1]);
}

static void put_float(struct renderer *self, const struct value *value)
{
    _Float128 number;
    uint64_t size = 0;
    type_size(self->eval, value->type, &size);
    if (!has(self, value, value_float(self->eval, value, &number)))
        return;
    char text[64];
    strfromf128(text, sizeof text, size == 4 ? "%.9g" : (size == 8 ? "%.17g" : "%.36g"), number);
    buffer_puts(self->out, text);
}

static void put_complex(struct renderer *self, const struct value *value)
{
    struct value part;
    uint64_t size = 0;
    type_size(self->eval, value->type, &size);
    for (size_t i = 0; i < 2; i++) {
        value_part(value, i * size / 2, type_built_in(TYPE_FLOAT, size / 2), &part);
        put_float(self, &part);
        buffer_puts(self->out, i ? "i" : " + ");
    }
}

/* A name; or several, if each enumerator is one bit. */
static void put_enum(struct renderer *self, const struct value *value, uint64_t number)
{
    Dwarf_Die type = type_die(value->type);
    uint64_t bits = 0;
    bool has_flags = true;
    die_each(child, type) {
        uint64_t own = die_number(child, DW_AT_const_value, 0);
        if (own == number) {
            escape_text(self->out, die_name(child));
            return;
        }
        has_flags &= !(own & (own - 1));
        bits |= own;
    }
    if (!has_flags || !number || number & ~bits) {
        put_integer(self, value, 0);
        return;
    }
    const char *separator = "(";
    die_each(child, type) {
        if (die_number(child, DW_AT_const_value, 0) & number) {
            buffer_puts(self->out, separator);
            escape_text(self->out, die_name(child));
            separator = " | ";
        }
    }
    buffer_putc(self->out, ')');
}

static void put_symbol(struct renderer *self, uint64_t address)
{
    struct frames *frames = self->eval->frames;
    struct place place = modules_locate(frames->modules, frames->ctx->pid, address);
    if (!place.symbol)
        return;
    buffer_puts(self->out, " <");
    escape_text(self->out, place.symbol);
    buffer_printf(self->out, place.offset ? "+%" PRIu64 ">" : ">", place.offset);
}

static void put_string(struct renderer *self, uint64_t address)
{
    struct thread_context *ctx = self->eval->frames->ctx;
    uint8_t text[MOST_ELEMENTS + 1];
    size_t size = ctx->ops->read(ctx, address, text, sizeof text);
    size_t length = strnlen((const char *)text, size < MOST_ELEMENTS ? size : MOST_ELEMENTS);
    buffer_putc(self->out, ' ');
    if (size)
        escape_quoted(self->out, (struct bytes){text, length});
    if (length == size)
        buffer_printf(self->out, "<cannot read 0x%" PRIx64 ">", address + size);
    else if (text[length])
        buffer_puts(self->out, "...");
}

void render_type(struct buffer *out, struct eval_context *eval, struct type type)
{
    struct buffer name = {0};
    type_put_name(&name, eval, type);
    escape_text(out, buffer_string(&name));
    buffer_free(&name);
}

static void put_type(struct renderer *self, struct type type)
{
    buffer_putc(self->out, '(');
    render_type(self->out, self->eval, type);
    buffer_puts(self->out, ") ");
}

static bool is_new(struct renderer *self, const struct value *value)
{
    struct sighting sighting = {value->address, type_die(value->type).addr};
    array_each(old, &self->seen)
        if (old->address == sighting.address && old->type == sighting.type)
            return false;
    array_add(&self->seen, sighting);
    return true;
}

static void put_object(struct renderer *self, struct value *object)
{
    if (value_make_dynamic(self->eval, object))
        put_type(self, object->type);
    if (is_new(self, object) || type_kind(object->type) != TYPE_RECORD)
        put(self, object);
    else
        buffer_puts(self->out, "<shown above>");
}

static void put_pointer(struct renderer *self, const struct value *value, uint64_t address)
{
    struct value target;
    value_stored(&target, type_target(value->type), address);
    enum type_kind kind = type_kind(target.type);
    bool is_text = type_is_character(target.type);
    if (self->style.has_type && self->nesting == 1 && !is_text) {
        struct value whole = target;
        put_type(self, value_make_dynamic(self->eval, &whole)
                           ? (struct type){whole.type.die, .pointers = 1}
                           : value->type);
    }
    buffer_0x(self->out, address);
    if (!address)
        return;
    put_symbol(self, address);
    if (is_text) {
        put_string(self, address);
    } else if (self->style.depth && kind != TYPE_VOID && kind != TYPE_FUNCTION) {
        buffer_puts(self->out, " -> ");
        self->style.depth--;
        put_object(self, &target);
        self->style.depth++;
    }
}

static void put_scalar(struct renderer *self, const struct value *value, enum type_kind kind)
{
    struct value target;
    uint64_t number;
    if (!has(self, value, value_integer(self->eval, value, &number)))
        return;
    if (kind == TYPE_POINTER) {
        put_pointer(self, value, number);
    } else if (kind == TYPE_REFERENCE) {
        buffer_printf(self->out, "@0x%" PRIx64 ": ", number);
        value_stored(&target, type_target(value->type), number);
        put_object(self, &target);
    } else if (kind == TYPE_ENUM) {
        put_enum(self, value, number);
    } else if (kind == TYPE_BOOLEAN && number < 2) {
        buffer_puts(self->out, number ? "true" : "false");
    } else {
        put_integer(self, value, 0);
    }
}

/* Without the null bytes at its end. False if they cannot all be had. */
static bool put_text(struct renderer *self, const struct value *value, uint64_t length)
{
    size_t size = length < MOST_SCANNED ? length : MOST_SCANNED;
    SCOPED uint8_t *text = alloc_zeroed(size + 1);
    if (value_fetch(self->eval, value, size, text))
        return false;
    while (size && !text[size - 1])
        size--;
    escape_quoted(self->out, (struct bytes){text, size < MOST_ELEMENTS ? size : MOST_ELEMENTS});
    buffer_puts(self->out, size > MOST_ELEMENTS || length > MOST_SCANNED ? "..." : "");
    return true;
}

/* How many elements from `first` on have the same bytes. */
static uint64_t repeats(struct renderer *self, const struct value *first, uint64_t size,
                        uint64_t most)
{
    uint8_t bytes[2][VALUE_MOST_HELD];
    struct value other;
    uint64_t count = 1;
    if (size > VALUE_MOST_HELD || value_fetch(self->eval, first, size, bytes[0]))
        return 1;
    for (; count < most && self->scanned++ < MOST_SCANNED; count++) {
        value_part(first, count * size, first->type, &other);
        if (value_fetch(self->eval, &other, size, bytes[1]) ||
            memcmp(bytes[0], bytes[1], size) != 0)
            break;
    }
    return count < LEAST_REPEATS ? 1 : count;
}

static void put_array(struct renderer *self, const struct value *value)
{
    struct type element = type_target(value->type);
    struct value part;
    uint64_t length;
    uint64_t size;
    if (!type_length(self->eval, value->type, &length) || !type_size(self->eval, element, &size)) {
        if (has(self, value, value->is_stored ? AVAILABLE : UNAVAILABLE_OPTIMISED_OUT))
            buffer_printf(self->out, "0x%" PRIx64 " <of a length that is not known>",
                          value->address);
        return;
    }
    if (!self->style.format && type_is_character(element) && put_text(self, value, length))
        return;
    buffer_putc(self->out, '{');
    uint64_t i = 0;
    for (size_t shown = 0; i < length && shown < MOST_ELEMENTS && self->values < MOST_VALUES;
         shown++) {
        value_part(value, i * size, element, &part);
        uint64_t count = repeats(self, &part, size, length - i);
        buffer_puts(self->out, i ? ", " : "");
        put(self, &part);
        if (count > 1)
            buffer_printf(self->out, " <repeats %" PRIu64 " times>", count);
        i += count;
    }
    buffer_puts(self->out, i < length ? "...}" : "}");
}

static void put_record(struct renderer *self, const struct value *value)
{
    Dwarf_Die record = type_die(value->type);
    const char *separator = "";
    if (!die_has(record, DW_AT_byte_size)) {
        buffer_puts(self->out, "<incomplete type>");
        return;
    }
    buffer_putc(self->out, '{');
    die_each(member, record) {
        bool is_base = die_tag(member) == DW_TAG_inheritance;
        struct value part;
        if (!is_base && (die_tag(member) != DW_TAG_member || die_has(member, DW_AT_declaration) ||
                         die_has(member, DW_AT_artificial)))
            continue;
        value_member(self->eval, value, member, &part);
        buffer_printf(self->out, "%s%s", separator, is_base ? "<" : "");
        escape_text(self->out, die_name(is_base ? part.type.die : member));
        buffer_puts(self->out, is_base ? "> = " : (*die_name(member) ? " = " : ""));
        put(self, &part);
        separator = ", ";
    }
    buffer_putc(self->out, '}');
}

/* What is lacking all through says so once. */
static enum unavailable whole_unavailable(struct renderer *self, const struct value *value)
{
    uint8_t byte;
    for (size_t i = 0; !value->is_stored && i < VALUE_MOST_HELD; i++)
        if (!value->missing[i])
            return AVAILABLE;
    return value_fetch(self->eval, value, 1, &byte);
}

static void put(struct renderer *self, const struct value *value)
{
    enum type_kind kind = type_kind(value->type);
    bool is_compound = kind == TYPE_ARRAY || kind == TYPE_RECORD;
    if (!has(self, value, whole_unavailable(self, value)))
        return;
    self->nesting++;
    if (self->values++ > MOST_VALUES || self->nesting > 4 * RENDER_MOST_DEPTH ||
        (is_compound && self->style.is_brief)) {
        buffer_puts(self->out, "...");
    } else if (is_compound) {
        (kind == TYPE_ARRAY ? put_array : put_record)(self, value);
    } else if (kind == TYPE_FUNCTION) {
        buffer_0x(self->out, value->address);
        put_symbol(self, value->address);
    } else if (kind == TYPE_OTHER || kind == TYPE_VOID) {
        put_integer(self, value, 'x');
    } else if (self->style.format && kind != TYPE_REFERENCE && kind != TYPE_COMPLEX) {
        put_integer(self, value, self->style.format);
    } else if (kind == TYPE_FLOAT || kind == TYPE_COMPLEX) {
        (kind == TYPE_FLOAT ? put_float : put_complex)(self, value);
    } else {
        put_scalar(self, value, kind);
    }
    self->nesting--;
}

void render(struct buffer *out, struct eval_context *eval, const struct value *value,
            struct style style)
{
    struct renderer self = {out, eval, .style = style};
    struct value object = *value;
    if (style.has_type && type_kind(value->type) == TYPE_RECORD)
        put_object(&self, &object);
    else
        put(&self, value);
    free(self.seen.items);
}

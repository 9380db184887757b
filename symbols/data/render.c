#include "symbols/data/render.h"

#include <inttypes.h>

#include "base/escape.h"
#include "symbols/data/contents.h"
#include "symbols/data/locate.h"
#include "symbols/data/render_number.h"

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
    if (!render_has(self->out, value, value_integer(self->eval, value, &number)))
        return;
    if (kind == TYPE_POINTER) {
        put_pointer(self, value, number);
    } else if (kind == TYPE_REFERENCE) {
        buffer_printf(self->out, "@0x%" PRIx64 ": ", number);
        value_stored(&target, type_target(value->type), number);
        put_object(self, &target);
    } else if (kind == TYPE_ENUM) {
        render_enum(self->out, self->eval, value, number);
    } else if (kind == TYPE_BOOLEAN && number < 2) {
        buffer_puts(self->out, number ? "true" : "false");
    } else {
        render_integer(self->out, self->eval, value, 0);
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
        if (render_has(self->out, value, value->is_stored ? AVAILABLE : UNAVAILABLE_OPTIMISED_OUT))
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

/* Its members are called __0, __1 and so on. */
static bool is_tuple(Dwarf_Die record)
{
    die_each(member, record)
        if (die_tag(member) == DW_TAG_member)
            return strcmp(die_name(member), "__0") == 0 && die_language(record) == DW_LANG_Rust;
    return false;
}

static void put_members(struct renderer *self, const struct value *value)
{
    Dwarf_Die record = type_die(value->type);
    const char *separator = "";
    bool has_names = !is_tuple(record);
    if (!die_has(record, DW_AT_byte_size)) {
        buffer_puts(self->out, "<incomplete type>");
        return;
    }
    buffer_puts(self->out, has_names ? "{" : "(");
    die_each(member, record) {
        bool is_base = die_tag(member) == DW_TAG_inheritance;
        struct value part;
        if (!is_base && (die_tag(member) != DW_TAG_member || die_has(member, DW_AT_declaration) ||
                         die_has(member, DW_AT_artificial)))
            continue;
        value_member(self->eval, value, member, &part);
        buffer_printf(self->out, "%s%s", separator, is_base ? "<" : "");
        const char *name = has_names ? die_name(is_base ? part.type.die : member) : "";
        escape_text(self->out, name);
        buffer_puts(self->out, is_base ? "> = " : (*name ? " = " : ""));
        put(self, &part);
        separator = ", ";
    }
    buffer_puts(self->out, has_names ? "}" : ")");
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

static void put_bytes(struct renderer *self, const struct contents *contents)
{
    uint8_t text[MOST_ELEMENTS];
    size_t size = contents->length < sizeof text ? contents->length : sizeof text;
    struct value value;
    value_stored(&value, contents->element, contents->address);
    if (size && !render_has(self->out, &value, value_fetch(self->eval, &value, size, text)))
        return;
    escape_quoted(self->out, (struct bytes){text, size});
    buffer_puts(self->out, size < contents->length ? "..." : "");
}

static void put_key(struct renderer *self, const struct contents *contents, uint64_t index)
{
    struct value key;
    value_stored(&key, contents->key, contents->keys[index]);
    buffer_putc(self->out, '[');
    put(self, &key);
    buffer_puts(self->out, "] = ");
}

static void put_elements(struct renderer *self, const struct contents *contents)
{
    struct value element;
    uint64_t i = 0;
    buffer_putc(self->out, '{');
    for (; i < MOST_ELEMENTS && self->values < MOST_VALUES &&
           contents_element(self->eval, contents, i, &element);
         i++) {
        buffer_puts(self->out, i ? ", " : "");
        if (contents->kind == CONTENTS_PAIRS)
            put_key(self, contents, i);
        put(self, &element);
    }
    buffer_puts(self->out, i < contents->length ? "...}" : "}");
}

static void put_contents(struct renderer *self, const struct contents *contents)
{
    struct value first;
    if (!render_has(self->out, &(struct value){0}, contents->missing))
        return;
    escape_text(self->out, contents->label);
    if (*contents->label && !contents->length && contents->kind != CONTENTS_POINTER)
        return;
    if (*contents->label) /* one in parentheses is a type, as in a cast */
        buffer_puts(self->out, *contents->label == '(' ? " " : " = ");
    bool has_first = contents_element(self->eval, contents, 0, &first);
    if (contents->kind == CONTENTS_POINTER) {
        buffer_0x(self->out, contents->address);
        if (has_first && type_kind(first.type) != TYPE_VOID) {
            buffer_puts(self->out, " -> ");
            put_object(self, &first);
        }
    } else if (contents->kind == CONTENTS_HELD) {
        unsigned depth = self->style.depth; /* Go's errors, above all, are pointers */
        self->style.depth = depth ?: type_kind(first.type) == TYPE_POINTER;
        put(self, &first);
        self->style.depth = depth;
    } else if (contents->kind == CONTENTS_TEXT && !self->style.format) {
        put_bytes(self, contents);
    } else if (!has_first || render_has(self->out, &first, whole_unavailable(self, &first))) {
        put_elements(self, contents);
    }
}

static bool has_members(Dwarf_Die record)
{
    die_each(member, record)
        if (die_tag(member) == DW_TAG_member)
            return true;
    return false;
}

/* False if it is no container. The brief style shows only a string in this way. */
static bool put_container(struct renderer *self, const struct value *value)
{
    SCOPED struct contents *contents = alloc_zeroed(sizeof *contents);
    bool is_shown = contents_of(self->eval, value, contents) &&
                    (!self->style.is_brief || contents->kind == CONTENTS_TEXT);
    if (is_shown)
        put_contents(self, contents);
    return is_shown;
}

/* The brief style shows only an enum of Rust's. */
static void put_record(struct renderer *self, const struct value *value)
{
    struct value variant = *value;
    if (put_container(self, value))
        return;
    if (!render_has(self->out, value, lookup_variant(self->eval, &variant)))
        return;
    Dwarf_Die record = type_die(variant.type);
    bool is_variant = record.addr != type_die(value->type).addr;
    if (self->style.is_brief && !is_variant) {
        buffer_puts(self->out, "...");
        return;
    }
    if (is_variant || (is_tuple(record) && *die_name(record) != '('))
        escape_text(self->out, die_name(record));
    if (is_variant && !has_members(record))
        return;
    buffer_puts(self->out, is_variant && !is_tuple(record) ? " " : "");
    put_members(self, &variant);
}

static void put(struct renderer *self, const struct value *value)
{
    enum type_kind kind = type_kind(value->type);
    bool is_compound = kind == TYPE_ARRAY || kind == TYPE_RECORD;
    if (!render_has(self->out, value, whole_unavailable(self, value)))
        return;
    self->nesting++;
    if (self->values++ > MOST_VALUES || self->nesting > 4 * RENDER_MOST_DEPTH ||
        (kind == TYPE_ARRAY && self->style.is_brief)) {
        buffer_puts(self->out, "...");
    } else if (is_compound) {
        (kind == TYPE_ARRAY ? put_array : put_record)(self, value);
    } else if (kind == TYPE_FUNCTION) {
        buffer_0x(self->out, value->address);
        put_symbol(self, value->address);
    } else if (kind == TYPE_OTHER || kind == TYPE_VOID) {
        render_integer(self->out, self->eval, value, 'x');
    } else if (self->style.format && kind != TYPE_REFERENCE && kind != TYPE_COMPLEX) {
        render_integer(self->out, self->eval, value, self->style.format);
    } else if (kind == TYPE_FLOAT || kind == TYPE_COMPLEX) {
        (kind == TYPE_FLOAT ? render_float : render_complex)(self->out, self->eval, value);
    } else if (kind != TYPE_POINTER || !put_container(self, value)) {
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

#include "symbols/data/contents_reader.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

#include "symbols/data/locate.h"

static void note(struct contents_reader *self, enum unavailable missing)
{
    self->contents->missing = self->contents->missing ?: missing;
}

struct value reader_member(struct contents_reader *self, const struct value *record,
                           const char *path)
{
    struct value value = *record;
    SCOPED char *names = alloc_string(path);
    for (char *rest = names, *name; (name = strtok_r(rest, ".", &rest));)
        self->is_foreign |= !lookup_member(self->eval, name, &value);
    return value;
}

uint64_t reader_integer(struct contents_reader *self, const struct value *value)
{
    uint64_t number = 0;
    self->is_foreign |= !type_is_integral(value->type);
    note(self, value_integer(self->eval, value, &number));
    return number;
}

uint64_t reader_field(struct contents_reader *self, const struct value *record, const char *path)
{
    struct value value = reader_member(self, record, path);
    return reader_integer(self, &value);
}

struct value reader_target(struct contents_reader *self, struct value pointer)
{
    self->is_foreign |= type_kind(pointer.type) != TYPE_POINTER;
    value_stored(&pointer, type_target(pointer.type), reader_integer(self, &pointer));
    return pointer;
}

uint64_t reader_number(struct contents_reader *self, const char *path)
{
    return reader_field(self, self->whole, path);
}

uint64_t reader_word_at(struct contents_reader *self, uint64_t address)
{
    struct value value;
    value_stored(&value, type_built_in(TYPE_UNSIGNED, self->word), address);
    return reader_integer(self, &value);
}

uint64_t reader_size(struct contents_reader *self, struct type type)
{
    uint64_t size = 0;
    self->is_foreign |= !type_size(self->eval, type, &size);
    return size;
}

uint64_t reader_element_size(struct contents_reader *self)
{
    uint64_t size = reader_size(self, self->contents->element);
    self->is_foreign |= !size;
    return size ?: 1;
}

struct type reader_argument(struct contents_reader *self, struct type type, unsigned number)
{
    Dwarf_Die list = type_die(type);
    die_each(child, type_die(type))
        list = die_tag(child) == DW_TAG_GNU_template_parameter_pack ? child : list;
    die_each(child, list)
        if (die_tag(child) == DW_TAG_template_type_parameter && number-- == 0)
            return type_of(child);
    self->is_foreign = true;
    return (struct type){0};
}

void reader_require(struct contents_reader *self, bool condition)
{
    note(self, condition ? AVAILABLE : UNAVAILABLE_INVALID);
}

void reader_label(struct contents_reader *self, const char *format, ...)
{
    char *label = self->contents->label;
    size_t length = (size_t)snprintf(label, sizeof self->contents->label, "%s", self->name);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(label + length, sizeof self->contents->label - length, format, arguments);
    va_end(arguments);
}

size_t reader_count_nodes(struct contents_reader *self, uint64_t length)
{
    self->contents->length = length;
    reader_label(self, " with %" PRIu64 " element%s", length, length == 1 ? "" : "s");
    return length < CONTENTS_MOST_NODES ? length : CONTENTS_MOST_NODES;
}

bool reader_wants_more(struct contents_reader *self)
{
    enum { MOST_STEPS = 1 << 20 };
    note(self, self->steps++ < MOST_STEPS ? AVAILABLE : UNAVAILABLE_UNSUPPORTED);
    return !self->contents->missing && !self->is_foreign && self->found < self->contents->length &&
           self->found < CONTENTS_MOST_NODES;
}

void reader_split_pairs(struct contents_reader *self, const char *key, const char *value)
{
    struct contents *contents = self->contents;
    struct value pair;
    value_stored(&pair, contents->element, 0);
    struct value first = reader_member(self, &pair, key);
    struct value second = reader_member(self, &pair, value);
    contents->key = first.type;
    contents->element = second.type;
    for (size_t i = 0; i < CONTENTS_MOST_NODES; i++) {
        contents->keys[i] = contents->nodes[i] + first.address;
        contents->nodes[i] += second.address;
    }
}

void reader_point(struct contents_reader *self, struct value pointer)
{
    struct value target = reader_target(self, pointer);
    self->contents->address = target.address;
    self->contents->element = target.type;
}

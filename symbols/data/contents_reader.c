#include "symbols/data/contents_reader.h"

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

uint64_t reader_number(struct contents_reader *self, const char *path)
{
    struct value value = reader_member(self, self->whole, path);
    return reader_integer(self, &value);
}

uint64_t reader_word_at(struct contents_reader *self, uint64_t address)
{
    struct value value;
    value_stored(&value, type_built_in(TYPE_UNSIGNED, self->word), address);
    return reader_integer(self, &value);
}

uint64_t reader_element_size(struct contents_reader *self)
{
    uint64_t size = 0;
    self->is_foreign |= !type_size(self->eval, self->contents->element, &size) || !size;
    return size ?: 1;
}

struct type reader_argument(struct contents_reader *self, struct type type, unsigned number)
{
    die_each(child, type_die(type))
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

void reader_point(struct contents_reader *self, struct value pointer)
{
    self->is_foreign |= type_kind(pointer.type) != TYPE_POINTER;
    self->contents->address = reader_integer(self, &pointer);
    self->contents->element = type_target(pointer.type);
}

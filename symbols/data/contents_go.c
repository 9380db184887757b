/* The strings and slices of Go. */
#include <inttypes.h>

#include "symbols/data/contents_reader.h"

/* Other names begin in the same way, such as strings.Builder. */
static void read_string(struct contents_reader *self)
{
    self->is_foreign |= strcmp(die_name(type_die(self->whole->type)), "string") != 0;
    reader_point(self, reader_member(self, self->whole, "str"));
    self->contents->length = reader_number(self, "len");
}

static void read_slice(struct contents_reader *self)
{
    reader_point(self, reader_member(self, self->whole, "array"));
    uint64_t capacity = reader_number(self, "cap");
    self->contents->length = reader_number(self, "len");
    reader_require(self, self->contents->length <= capacity);
    reader_label(self, " of length %" PRIu64 ", capacity %" PRIu64, self->contents->length,
                 capacity);
}

const struct contents_row contents_of_go[] = {
    {"", "string", "", CONTENTS_TEXT, read_string},
    {"", "[]", "slice", CONTENTS_ARRAY, read_slice},
    {0},
};

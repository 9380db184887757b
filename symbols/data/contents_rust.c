/* The strings, slices, vectors and counted pointers of Rust. */
#include <inttypes.h>

#include "symbols/data/contents_reader.h"

/* The library wraps a number in several layers of records, which differ between its versions. */
static bool unwrap(struct contents_reader *self, struct value *value, enum type_kind kind,
                   unsigned depth)
{
    if (type_kind(value->type) != TYPE_RECORD)
        return type_kind(value->type) == kind;
    die_each(member, type_die(value->type)) {
        struct value inner;
        if (die_tag(member) != DW_TAG_member || depth == DIES_MOST_NESTING)
            continue;
        value_member(self->eval, value, member, &inner);
        if (unwrap(self, &inner, kind, depth + 1)) {
            *value = inner;
            return true;
        }
    }
    return false;
}

static struct value inside(struct contents_reader *self, const struct value *record,
                           const char *path, enum type_kind kind)
{
    struct value value = reader_member(self, record, path);
    self->is_foreign |= !unwrap(self, &value, kind, 0);
    return value;
}

static void read_slice(struct contents_reader *self)
{
    reader_point(self, reader_member(self, self->whole, "data_ptr"));
    self->contents->length = reader_number(self, "length");
}

static void read_string(struct contents_reader *self)
{
    reader_point(self, inside(self, self->whole, "vec.buf", TYPE_POINTER));
    self->contents->length = reader_number(self, "vec.len");
}

static void read_vector(struct contents_reader *self)
{
    reader_point(self, inside(self, self->whole, "buf", TYPE_POINTER));
    self->contents->element = reader_argument(self, self->whole->type, 0);
    self->contents->length = reader_number(self, "len");
    reader_label(self, " of length %" PRIu64, self->contents->length);
}

/* All the strong pointers together count as one weak one. */
static void read_counted(struct contents_reader *self, const char *member)
{
    struct value box;
    reader_point(self, reader_member(self, self->whole, "ptr.pointer"));
    value_stored(&box, self->contents->element, self->contents->address);
    struct value strong = inside(self, &box, "strong", TYPE_UNSIGNED);
    struct value weak = inside(self, &box, "weak", TYPE_UNSIGNED);
    struct value held = reader_member(self, &box, member);
    self->contents->element = held.type;
    self->contents->address = held.address;
    self->contents->length = 1;
    reader_label(self, " (strong %" PRIu64 ", weak %" PRIu64 ")", reader_integer(self, &strong),
                 reader_integer(self, &weak) - 1);
}

static void read_rc(struct contents_reader *self)
{
    read_counted(self, "value");
}

static void read_arc(struct contents_reader *self)
{
    read_counted(self, "data");
}

const struct contents_row contents_of_rust[] = {
    {"", "&str", "", CONTENTS_TEXT, read_slice},
    {"", "&mut str", "", CONTENTS_TEXT, read_slice},
    {"", "alloc::boxed::Box<str,", "", CONTENTS_TEXT, read_slice},
    {"", "&[", "", CONTENTS_ARRAY, read_slice},
    {"", "&mut [", "", CONTENTS_ARRAY, read_slice},
    {"", "alloc::boxed::Box<[", "", CONTENTS_ARRAY, read_slice},
    {"alloc::string::", "String", "", CONTENTS_TEXT, read_string},
    {"alloc::vec::", "Vec<", "Vec", CONTENTS_ARRAY, read_vector},
    {"alloc::rc::", "Rc<", "Rc", CONTENTS_POINTER, read_rc},
    {"alloc::sync::", "Arc<", "Arc", CONTENTS_POINTER, read_arc},
    {0},
};

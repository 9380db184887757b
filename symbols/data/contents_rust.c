/* The strings, slices, collections and counted pointers of Rust. */
#include <inttypes.h>

#include "symbols/data/contents_reader.h"
#include "symbols/data/locate.h"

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

static uint64_t number_inside(struct contents_reader *self, const struct value *record,
                              const char *path, enum type_kind kind)
{
    struct value value = inside(self, record, path, kind);
    return reader_integer(self, &value);
}

/* A ring. Up to Rust 1.66 it goes from `tail` to `head`; since then from `head`, with a length. */
static void read_deque(struct contents_reader *self)
{
    struct value tail = *self->whole;
    struct value buffer = reader_member(self, self->whole, "buf");
    bool has_tail = lookup_member(self->eval, "tail", &tail);
    lookup_member(self->eval, "inner", &buffer);
    self->contents->element = reader_argument(self, self->whole->type, 0);
    uint64_t size = reader_element_size(self);
    uint64_t start = number_inside(self, &buffer, "ptr", TYPE_POINTER);
    uint64_t capacity = number_inside(self, &buffer, "cap", TYPE_UNSIGNED);
    uint64_t first = reader_number(self, has_tail ? "tail" : "head");
    size_t count =
        reader_count_nodes(self, has_tail ? (reader_number(self, "head") - first) & (capacity - 1)
                                          : reader_number(self, "len"));
    reader_require(self, self->contents->length <= capacity);
    for (size_t i = 0; capacity && i < count; i++)
        self->contents->nodes[i] = start + (first + i) % capacity * size;
}

/*
 * Each bucket has a control byte, whose top bit is set unless the bucket is in use. The buckets lie
 * before those bytes, in reverse order, and each holds a tuple.
 */
static void read_hash_table(struct contents_reader *self)
{
    bool is_map = self->contents->kind == CONTENTS_PAIRS;
    struct value table = reader_member(self, self->whole, is_map ? "base.table" : "base.map.table");
    struct value byte;
    self->contents->element = reader_argument(self, table.type, 0);
    uint64_t size = reader_size(self, self->contents->element);
    uint64_t control = number_inside(self, &table, "table.ctrl", TYPE_POINTER);
    uint64_t last = reader_field(self, &table, "table.bucket_mask");
    reader_count_nodes(self, reader_field(self, &table, "table.items"));
    for (uint64_t i = 0; i <= last && reader_wants_more(self); i++) {
        value_stored(&byte, type_built_in(TYPE_UNSIGNED, 1), control + i);
        if (reader_integer(self, &byte) < 0x80)
            self->contents->nodes[self->found++] = control - (i + 1) * size;
    }
    reader_require(self, !reader_wants_more(self));
    reader_split_pairs(self, "__0", is_map ? "__1" : "__0");
}

/* A node that is no leaf begins as one, and then has the addresses of its children. */
static void read_tree_node(struct contents_reader *self, struct value node, uint64_t height)
{
    struct contents *contents = self->contents;
    uint64_t count = reader_field(self, &node, "len");
    uint64_t children = node.address + reader_size(self, node.type);
    uint64_t keys = reader_member(self, &node, "keys").address;
    uint64_t values = reader_member(self, &node, "vals").address;
    reader_require(self, height < DIES_MOST_NESTING);
    for (uint64_t i = 0; i <= count && reader_wants_more(self); i++) {
        if (height) {
            node.address = reader_word_at(self, children + i * self->word);
            read_tree_node(self, node, height - 1);
        }
        if (i == count || !reader_wants_more(self))
            break;
        contents->keys[self->found] = keys + i * reader_size(self, contents->key);
        contents->nodes[self->found++] = values + i * reader_size(self, contents->element);
    }
}

/* A set is a map with no values. */
static void read_tree(struct contents_reader *self)
{
    struct contents *contents = self->contents;
    bool is_map = contents->kind == CONTENTS_PAIRS;
    struct value map = is_map ? *self->whole : reader_member(self, self->whole, "map");
    contents->key = reader_argument(self, map.type, 0);
    contents->element = reader_argument(self, map.type, 1);
    if (!reader_count_nodes(self, reader_field(self, &map, "length")) || contents->missing)
        return;
    struct value root = reader_member(self, &map, "root.__0");
    read_tree_node(self, reader_target(self, inside(self, &root, "node", TYPE_POINTER)),
                   reader_field(self, &root, "height"));
    reader_require(self, !reader_wants_more(self));
    if (!is_map) {
        contents->element = contents->key;
        memcpy(contents->nodes, contents->keys, sizeof contents->nodes);
    }
}

/* All the strong pointers together count as one weak one. */
static void read_counted(struct contents_reader *self, const char *member)
{
    struct value box = reader_target(self, reader_member(self, self->whole, "ptr.pointer"));
    uint64_t strong = number_inside(self, &box, "strong", TYPE_UNSIGNED);
    uint64_t weak = number_inside(self, &box, "weak", TYPE_UNSIGNED);
    struct value held = reader_member(self, &box, member);
    self->contents->element = held.type;
    self->contents->address = held.address;
    self->contents->length = 1;
    reader_label(self, " (strong %" PRIu64 ", weak %" PRIu64 ")", strong, weak - 1);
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
    {"alloc::collections::", "VecDeque<", "VecDeque", CONTENTS_NODES, read_deque},
    {"alloc::collections::", "BTreeMap<", "BTreeMap", CONTENTS_PAIRS, read_tree},
    {"alloc::collections::", "BTreeSet<", "BTreeSet", CONTENTS_NODES, read_tree},
    {"std::collections::", "HashMap<", "HashMap", CONTENTS_PAIRS, read_hash_table},
    {"std::collections::", "HashSet<", "HashSet", CONTENTS_NODES, read_hash_table},
    {"alloc::rc::", "Rc<", "Rc", CONTENTS_POINTER, read_rc},
    {"alloc::sync::", "Arc<", "Arc", CONTENTS_POINTER, read_arc},
    {0},
};

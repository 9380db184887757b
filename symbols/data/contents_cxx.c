/* The types of libstdc++, the GNU library for C++. */
#include <inttypes.h>

#include "symbols/data/contents_reader.h"

/* Its layout is part of the ABI. clang does not describe its members, which the library has. */
static void read_string(struct contents_reader *self)
{
    struct value word;
    value_part(self->whole, 0, type_built_in(TYPE_UNSIGNED, self->word), &word);
    self->contents->address = reader_integer(self, &word);
    value_part(self->whole, self->word, word.type, &word);
    self->contents->length = reader_integer(self, &word);
    self->contents->element = type_built_in(TYPE_UNSIGNED, 1);
}

static void read_string_view(struct contents_reader *self)
{
    reader_point(self, reader_member(self, self->whole, "_M_str"));
    self->contents->length = reader_number(self, "_M_len");
}

static void read_vector(struct contents_reader *self)
{
    reader_point(self, reader_member(self, self->whole, "_M_impl._M_start"));
    uint64_t start = self->contents->address;
    uint64_t finish = reader_number(self, "_M_impl._M_finish");
    uint64_t end = reader_number(self, "_M_impl._M_end_of_storage");
    uint64_t size = reader_element_size(self);
    reader_require(self, start <= finish && finish <= end && (finish - start) % size == 0);
    self->contents->length = (finish - start) / size;
    reader_label(self, " of length %" PRIu64 ", capacity %" PRIu64, self->contents->length,
                 (end - start) / size);
}

static void read_bits(struct contents_reader *self)
{
    uint64_t start = self->contents->address = reader_number(self, "_M_impl._M_start._M_p");
    uint64_t finish = reader_number(self, "_M_impl._M_finish._M_p");
    uint64_t end = reader_number(self, "_M_impl._M_end_of_storage");
    reader_require(self, start <= finish && finish <= end);
    self->contents->length =
        8 * (finish - start) + reader_number(self, "_M_impl._M_finish._M_offset");
    reader_label(self, " of length %" PRIu64 ", capacity %" PRIu64, self->contents->length,
                 8 * (end - start));
}

/* A node has so many words of links, and then its element. */
static uint64_t element_offset(struct contents_reader *self, uint64_t links)
{
    uint64_t alignment = die_number(type_die(self->contents->element), DW_AT_alignment, 1) ?: 1;
    self->is_foreign |= links * self->word % 8; /* DWARF does not say what is aligned by nature */
    return (links * self->word + alignment - 1) / alignment * alignment;
}

/* The words of a tree's node. */
enum { COLOUR, PARENT, LEFT, RIGHT, TREE_LINKS, MOST_HEIGHT = 128 };

static uint64_t link_of(struct contents_reader *self, uint64_t node, uint64_t link)
{
    return reader_word_at(self, node + link * self->word);
}

static void read_tree(struct contents_reader *self)
{
    struct contents *contents = self->contents;
    contents->element = reader_argument(self, reader_member(self, self->whole, "_M_t").type, 1);
    size_t count = reader_count_nodes(self, reader_number(self, "_M_t._M_impl._M_node_count"));
    uint64_t node = reader_number(self, "_M_t._M_impl._M_header._M_parent");
    uint64_t above[MOST_HEIGHT]; /* the nodes whose left side is being visited */
    size_t height = 0;
    for (size_t i = 0; i < count && !contents->missing; i++) {
        for (; node && height < MOST_HEIGHT; node = link_of(self, node, LEFT))
            above[height++] = node;
        reader_require(self, height && !node);
        node = height ? above[--height] : 0;
        contents->nodes[i] = node + element_offset(self, TREE_LINKS);
        node = link_of(self, node, RIGHT);
    }
    if (contents->kind == CONTENTS_PAIRS)
        reader_split_pairs(self, "first", "second");
}

/* Each node begins with the address of the next. */
static void read_chain(struct contents_reader *self, const char *first, const char *length,
                       uint64_t links)
{
    uint64_t node = reader_number(self, first);
    size_t count = reader_count_nodes(self, reader_number(self, length));
    for (size_t i = 0; i < count && !self->contents->missing; i++) {
        self->contents->nodes[i] = node + element_offset(self, links);
        node = reader_word_at(self, node);
    }
}

static void read_hash_table(struct contents_reader *self)
{
    self->contents->element =
        reader_argument(self, reader_member(self, self->whole, "_M_h").type, 1);
    read_chain(self, "_M_h._M_before_begin._M_nxt", "_M_h._M_element_count", 1);
    if (self->contents->kind == CONTENTS_PAIRS)
        reader_split_pairs(self, "first", "second");
}

static void read_list(struct contents_reader *self)
{
    self->contents->element = reader_argument(self, self->whole->type, 0);
    read_chain(self, "_M_impl._M_node._M_next", "_M_impl._M_node._M_size", 2);
}

/* It has an array of pointers to blocks of one size. */
static void read_deque(struct contents_reader *self)
{
    reader_point(self, reader_member(self, self->whole, "_M_impl._M_start._M_cur"));
    uint64_t size = reader_element_size(self);
    uint64_t first = reader_number(self, "_M_impl._M_start._M_first");
    uint64_t block = reader_number(self, "_M_impl._M_start._M_last") - first;
    uint64_t blocks = reader_number(self, "_M_impl._M_start._M_node");
    uint64_t start = self->contents->address - first;
    uint64_t end =
        (reader_number(self, "_M_impl._M_finish._M_node") - blocks) / self->word * block +
        reader_number(self, "_M_impl._M_finish._M_cur") -
        reader_number(self, "_M_impl._M_finish._M_first");
    reader_require(self, start < block && start <= end && block % size == 0);
    size_t count = reader_count_nodes(self, (end - start) / size);
    for (size_t i = 0; block && i < count && !self->contents->missing; i++, start += size)
        self->contents->nodes[i] = link_of(self, blocks, start / block) + start % block;
}

/* The pointer is the first of a tuple, which has a base class for each of its parts. */
static bool find_head(struct contents_reader *self, struct value *value, unsigned depth)
{
    if (strncmp(die_name(type_die(value->type)), "_Head_base<0", 12) == 0)
        return true;
    die_each(child, type_die(value->type)) {
        struct value base;
        if (die_tag(child) != DW_TAG_inheritance || depth == DIES_MOST_NESTING)
            continue;
        value_member(self->eval, value, child, &base);
        if (find_head(self, &base, depth + 1)) {
            *value = base;
            return true;
        }
    }
    return false;
}

static void read_unique(struct contents_reader *self)
{
    struct value tuple = reader_member(self, self->whole, "_M_t._M_t");
    self->is_foreign |= !find_head(self, &tuple, 0);
    reader_point(self, reader_member(self, &tuple, "_M_head_impl"));
    self->contents->length = self->contents->address != 0;
    reader_label(self, "%s", "");
}

/* All the owners together count as one weak pointer. */
static void read_shared(struct contents_reader *self)
{
    struct value counts =
        reader_target(self, reader_member(self, self->whole, "_M_refcount._M_pi"));
    reader_point(self, reader_member(self, self->whole, "_M_ptr"));
    if (!counts.address) {
        reader_label(self, " (empty)");
        return;
    }
    uint64_t owners = reader_field(self, &counts, "_M_use_count");
    uint64_t others = reader_field(self, &counts, "_M_weak_count") - (owners != 0);
    self->contents->length = owners && self->contents->address;
    if (owners)
        reader_label(self, " (use count %" PRIu64 ", weak count %" PRIu64 ")", owners, others);
    else
        reader_label(self, " (expired, weak count %" PRIu64 ")", others);
}

/* In registers, it is left a plain record. */
static void read_array(struct contents_reader *self)
{
    struct contents *contents = self->contents;
    struct value array = reader_member(self, self->whole, "_M_elems");
    self->is_foreign |= !array.is_stored || !type_length(self->eval, array.type, &contents->length);
    contents->address = array.address;
    contents->element = type_target(array.type);
    reader_label(self, " of length %" PRIu64, contents->length);
}

static void read_optional(struct contents_reader *self)
{
    self->contents->held = reader_member(self, self->whole, "_M_payload._M_payload._M_value");
    self->contents->length = reader_number(self, "_M_payload._M_engaged");
    reader_require(self, self->contents->length <= 1);
    reader_label(self, "%s", self->contents->length ? "" : " [no contained value]");
}

static void read_variant(struct contents_reader *self)
{
    uint64_t index = reader_number(self, "_M_index");
    self->contents->held = reader_member(self, self->whole, "_M_u");
    self->contents->held.type = reader_argument(self, self->whole->type, (unsigned)index);
    self->contents->length = 1;
    reader_label(self, " [index %" PRIu64 "]", index);
}

const struct contents_row contents_of_cxx[] = {
    {"std::__cxx11::", "basic_string<char,", "", CONTENTS_TEXT, read_string},
    {"std::", "basic_string_view<char,", "", CONTENTS_TEXT, read_string_view},
    {"std::", "vector<bool,", "std::vector<bool>", CONTENTS_BITS, read_bits},
    {"std::", "vector<", "std::vector", CONTENTS_ARRAY, read_vector},
    {"std::", "array<", "std::array", CONTENTS_ARRAY, read_array},
    {"std::", "deque<", "std::deque", CONTENTS_NODES, read_deque},
    {"std::", "list<", "std::list", CONTENTS_NODES, read_list},
    {"std::", "set<", "std::set", CONTENTS_NODES, read_tree},
    {"std::", "multiset<", "std::multiset", CONTENTS_NODES, read_tree},
    {"std::", "map<", "std::map", CONTENTS_PAIRS, read_tree},
    {"std::", "multimap<", "std::multimap", CONTENTS_PAIRS, read_tree},
    {"std::", "unordered_set<", "std::unordered_set", CONTENTS_NODES, read_hash_table},
    {"std::", "unordered_map<", "std::unordered_map", CONTENTS_PAIRS, read_hash_table},
    {"std::", "unordered_multiset<", "std::unordered_multiset", CONTENTS_NODES, read_hash_table},
    {"std::", "unordered_multimap<", "std::unordered_multimap", CONTENTS_PAIRS, read_hash_table},
    {"std::", "optional<", "std::optional", CONTENTS_HELD, read_optional},
    {"std::", "variant<", "std::variant", CONTENTS_HELD, read_variant},
    {"std::", "unique_ptr<", "std::unique_ptr", CONTENTS_POINTER, read_unique},
    {"std::", "shared_ptr<", "std::shared_ptr", CONTENTS_POINTER, read_shared},
    {"std::", "weak_ptr<", "std::weak_ptr", CONTENTS_POINTER, read_shared},
    {0},
};

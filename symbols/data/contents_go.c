/* The strings, slices, maps, channels and interfaces of Go. */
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

/* The record behind a map or a channel. False if that is nil. */
static bool find_header(struct contents_reader *self, struct value *header)
{
    *header = reader_target(self, *self->whole);
    if (!header->address)
        reader_label(self, " (nil)");
    return header->address;
}

/* Its buffer is a ring. Only the records of waiting goroutines tell the type of the elements. */
static void read_channel(struct contents_reader *self)
{
    struct value header;
    struct value waiter;
    if (!find_header(self, &header))
        return;
    value_stored(&waiter, type_target(reader_member(self, &header, "recvq.first").type), 0);
    self->contents->element = type_target(reader_member(self, &waiter, "elem").type);
    uint64_t size = reader_field(self, &header, "elemsize");
    uint64_t capacity = reader_field(self, &header, "dataqsiz");
    uint64_t first = reader_field(self, &header, "recvx");
    uint64_t buffer = reader_field(self, &header, "buf");
    size_t count = reader_count_nodes(self, reader_field(self, &header, "qcount"));
    reader_require(self, self->contents->length <= capacity);
    for (size_t i = 0; capacity && i < count; i++)
        self->contents->nodes[i] = buffer + (first + i) % capacity * size;
    reader_label(self, " of length %" PRIu64 ", capacity %" PRIu64 "%s", self->contents->length,
                 capacity, reader_field(self, &header, "closed") ? ", closed" : "");
}

enum { SLOTS = 8 }; /* in a bucket or a group */

static struct value element_of(struct contents_reader *self, struct value array, uint64_t index)
{
    struct type type = type_target(array.type);
    value_part(&array, index * reader_size(self, type), type, &array);
    return array;
}

static void add_pair(struct contents_reader *self, struct value key, struct value value)
{
    self->contents->key = key.type;
    self->contents->element = value.type;
    self->contents->keys[self->found] = key.address;
    self->contents->nodes[self->found++] = value.address;
}

/* A slot's `tophash` is below 5 if it is empty, or has moved to the new buckets. */
static void read_buckets(struct contents_reader *self, struct value first, uint64_t count)
{
    enum { LEAST_HASH = 5 };
    uint64_t size = reader_size(self, first.type);
    for (uint64_t i = 0; first.address && i < count && reader_wants_more(self); i++) {
        struct value bucket = first;
        bucket.address += i * size;
        while (bucket.address && reader_wants_more(self)) {
            uint64_t hashes = reader_word_at(self, reader_member(self, &bucket, "tophash").address);
            for (unsigned slot = 0; slot < SLOTS && reader_wants_more(self); slot++)
                if ((uint8_t)(hashes >> 8 * (SLOTS - 1 - slot)) >= LEAST_HASH)
                    add_pair(self, element_of(self, reader_member(self, &bucket, "keys"), slot),
                             element_of(self, reader_member(self, &bucket, "values"), slot));
            bucket.address = reader_field(self, &bucket, "overflow");
        }
    }
}

/* Up to Go 1.23. While a map grows, some of its elements are still in the old buckets. */
static void read_bucket_map(struct contents_reader *self)
{
    enum { KEEPS_SIZE = 8 };
    struct value header;
    if (!find_header(self, &header))
        return;
    reader_count_nodes(self, reader_field(self, &header, "count"));
    uint64_t count = UINT64_C(1) << reader_field(self, &header, "B") % 64;
    read_buckets(self, reader_target(self, reader_member(self, &header, "buckets")), count);
    read_buckets(self, reader_target(self, reader_member(self, &header, "oldbuckets")),
                 reader_field(self, &header, "flags") & KEEPS_SIZE ? count : count / 2);
    reader_require(self, !reader_wants_more(self));
}

/* Each slot has a control byte, from the right, whose top bit is set unless the slot is in use. */
static void read_groups(struct contents_reader *self, struct value group, uint64_t count)
{
    uint64_t size = reader_size(self, group.type);
    for (; count-- > 0 && reader_wants_more(self); group.address += size) {
        uint64_t control = reader_field(self, &group, "ctrl");
        for (unsigned i = 0; i < SLOTS && reader_wants_more(self); i++) {
            if (control >> 8 * i & 0x80)
                continue;
            struct value slot = element_of(self, reader_member(self, &group, "slots"), i);
            add_pair(self, reader_member(self, &slot, "key"), reader_member(self, &slot, "elem"));
        }
    }
}

/* From Go 1.24. A directory lists tables of groups, some repeatedly; a small map has one group. */
static void read_group_map(struct contents_reader *self)
{
    struct value header;
    struct value table;
    if (!find_header(self, &header))
        return;
    reader_count_nodes(self, reader_field(self, &header, "used"));
    struct value entry = reader_target(self, reader_member(self, &header, "dirPtr"));
    uint64_t count = reader_field(self, &header, "dirLen");
    value_stored(&table, type_target(entry.type), 0);
    struct value group = entry;
    group.type = type_target(reader_member(self, &table, "groups.data").type);
    if (!count)
        read_groups(self, group, 1);
    for (uint64_t i = 0; i < count && reader_wants_more(self); i++) {
        uint64_t previous = table.address;
        table.address = reader_word_at(self, entry.address + i * self->word);
        group.address = reader_field(self, &table, "groups.data");
        if (table.address != previous)
            read_groups(self, group, reader_field(self, &table, "groups.lengthMask") + 1);
    }
    reader_require(self, !reader_wants_more(self));
}

/* A type's entry gives its descriptor: as an address, or in later versions as an offset. */
static struct type type_described_at(struct contents_reader *self, uint64_t descriptor)
{
    enum { DW_AT_GO_RUNTIME_TYPE = 0x2904 };
    struct frames *frames = self->eval->frames;
    const struct module *module = modules_find(frames->modules, frames->ctx->pid, descriptor);
    struct object *object = module ? modules_object(frames->modules, module) : NULL;
    Dwarf *dwarf = object ? object_dwarf(object) : NULL;
    uint64_t address = dwarf ? descriptor - module_bias(module, object) : 0;
    uint64_t offset = dwarf ? address - object_find_quickly(object, "runtime.types") : 0;
    Dwarf_Die top;
    for (Dwarf_CU *unit = NULL;
         dwarf && dwarf_get_units(dwarf, unit, &unit, NULL, NULL, &top, NULL) == 0;) {
        die_each(child, top) {
            Dwarf_Attribute attribute;
            Dwarf_Word given = 0;
            if (dwarf_attr(&child, DW_AT_GO_RUNTIME_TYPE, &attribute) &&
                dwarf_formaddr(&attribute, &given) == 0 && given &&
                (given == address || given == offset))
                return (struct type){.die = child};
        }
    }
    self->is_foreign = true;
    return (struct type){0};
}

/* An interface has such a value in its second word, and else the value's address. */
static bool is_like_pointer(struct contents_reader *self, struct type type)
{
    for (unsigned depth = 0; depth < DIES_MOST_NESTING; depth++) {
        enum type_kind kind = type_kind(type);
        Dwarf_Die first = die_first(type_die(type));
        if (reader_size(self, type) != self->word || (kind == TYPE_RECORD && die_next(first).addr))
            return false;
        if (kind != TYPE_RECORD && kind != TYPE_ARRAY)
            return kind == TYPE_POINTER || kind == TYPE_FUNCTION;
        type = kind == TYPE_ARRAY ? type_target(type) : type_of(first);
    }
    return false;
}

static void read_dynamic(struct contents_reader *self, uint64_t descriptor)
{
    struct value *held = &self->contents->held;
    if (!descriptor || self->contents->missing) {
        reader_label(self, "nil");
        return;
    }
    struct type type = type_described_at(self, descriptor);
    *held = reader_member(self, self->whole, "data");
    if (is_like_pointer(self, type))
        held->type = type;
    else
        value_stored(held, type, reader_integer(self, held));
    self->contents->length = 1;
    reader_label(self, "(%.*s)", (int)sizeof self->contents->label - 3, die_name(type.die));
}

static void read_empty_interface(struct contents_reader *self)
{
    read_dynamic(self, reader_number(self, "_type"));
}

/* The second word of its table of methods points to the descriptor. */
static void read_interface(struct contents_reader *self)
{
    uint64_t table = reader_number(self, "tab");
    read_dynamic(self, table ? reader_word_at(self, table + self->word) : 0);
}

const struct contents_row contents_of_go[] = {
    {"", "string", "", CONTENTS_TEXT, read_string},
    {"", "[]", "slice", CONTENTS_ARRAY, read_slice},
    {"", "*hash<", "map", CONTENTS_PAIRS, read_bucket_map},
    {"", "*map<", "map", CONTENTS_PAIRS, read_group_map},
    {"", "*hchan<", "chan", CONTENTS_NODES, read_channel},
    {"", "runtime.eface", "", CONTENTS_HELD, read_empty_interface},
    {"", "runtime.iface", "", CONTENTS_HELD, read_interface},
    {0},
};

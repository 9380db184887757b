#include "symbols/data/globals.h"

#include "symbols/data/value.h"

struct part {
    struct type type;
    uint64_t address;
    uint64_t size; /* only of a bit-field */
};

static Dwarf_Die find_variable(struct object *object, const char *name)
{
    Dwarf_Die owner;
    Dwarf_Die found = object_has_own_dwarf(object)
                          ? dies_find(object_dwarf(object), name, DIE_VALUE, &owner)
                          : (Dwarf_Die){0};
    return die_is_data(found) ? found : (Dwarf_Die){0};
}

/* 0 if it is not known. */
static uint64_t size_of(struct type type)
{
    Dwarf_Die die = type_die(type);
    Dwarf_Word size = 0;
    unsigned dimension = 0;
    if (!die.addr || dwarf_aggregate_size(&die, &size) != 0)
        return 0;
    die_each(range, die) {
        if (die_tag(range) != DW_TAG_subrange_type || dimension++ >= type.dimension)
            continue;
        uint64_t count =
            die_number(range, DW_AT_count, die_number(range, DW_AT_upper_bound, 0) + 1);
        size = count ? size / count : 0;
    }
    return size;
}

struct type globals_type(struct object *object, const char *name, uint64_t size)
{
    struct type type = type_of(find_variable(object, name));
    return size_of(type) == size ? type : (struct type){0};
}

static bool take_element(struct part *part, const char **text)
{
    char *end;
    uint64_t index = strtoull(*text + 1, &end, 0);
    if (end == *text + 1 || *end != ']' || type_kind(part->type) != TYPE_ARRAY)
        return false;
    uint64_t whole = size_of(part->type);
    part->type = type_target(part->type);
    uint64_t size = size_of(part->type);
    part->address += index * size;
    *text = end + 1;
    return size && index < whole / size;
}

/* False for what has no fixed place in the record: a static member, or a virtual base. */
static bool enter_member(const struct part *whole, Dwarf_Die member, struct part *part)
{
    uint64_t first =
        die_number(member, DW_AT_data_bit_offset, die_number(member, DW_AT_bit_offset, 0));
    uint64_t width = die_number(member, DW_AT_bit_size, 0);
    uint64_t offset = die_number(member, DW_AT_data_member_location, UINT64_MAX);
    *part = (struct part){type_of(member),
                          whole->address + (offset == UINT64_MAX ? 0 : offset) + first / 8,
                          width ? (first % 8 + width + 7) / 8 : 0};
    return (die_tag(member) == DW_TAG_member || die_tag(member) == DW_TAG_inheritance) &&
           !die_has(member, DW_AT_declaration) &&
           (offset != UINT64_MAX || !die_has(member, DW_AT_data_member_location));
}

/* A record's own member hides those of its base classes, and of members that have no name. */
static bool take_member(struct part *part, const char *name, unsigned depth)
{
    struct part whole = *part;
    die_each(member, type_die(whole.type))
        if (strcmp(die_name(member), name) == 0)
            return enter_member(&whole, member, part);
    die_each(member, type_die(whole.type))
        if (!*die_name(member) && depth < DIES_MOST_NESTING && enter_member(&whole, member, part) &&
            take_member(part, name, depth + 1))
            return true;
    return false;
}

static char *take_name(const char **text)
{
    size_t length = strcspn(*text, ".[");
    *text += length;
    return alloc_printf("%.*s", (int)length, *text - length);
}

size_t globals_name_length(struct object *object, const char *text)
{
    for (size_t length = strcspn(text, ".[");; length += 1 + strcspn(text + length + 1, ".[")) {
        SCOPED char *name = alloc_printf("%.*s", (int)length, text);
        size_t cursor = 0;
        const struct symbol *symbol = object_find_symbol(object, name, &cursor);
        if (symbol && !symbol->is_code)
            return length;
        if (text[length] != '.')
            return 0;
    }
}

bool globals_find_part(struct object *object, const char *text, uint64_t *address, uint64_t *size)
{
    size_t length = globals_name_length(object, text);
    SCOPED char *name = alloc_printf("%.*s", (int)length, text);
    size_t cursor = 0;
    text += length;
    const struct symbol *symbol =
        length && *text ? object_find_symbol(object, name, &cursor) : NULL;
    /* Of several with one name, there is no telling which has which type. */
    if (!symbol || symbol->is_code || object_find_symbol(object, name, &cursor))
        return false;
    struct part part = {type_of(find_variable(object, name)), symbol->address, 0};
    while (*text == '[' || *text == '.') {
        bool is_member = *text == '.';
        text += is_member;
        SCOPED char *member = is_member ? take_name(&text) : NULL;
        if (!(is_member ? *member && take_member(&part, member, 0) : take_element(&part, &text)))
            return false;
    }
    *address = part.address;
    *size = part.size ? part.size : size_of(part.type);
    return !*text && *size;
}

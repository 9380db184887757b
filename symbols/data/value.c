#include <math.h>

#include "symbols/data/locate.h"

void value_lacking(struct value *value, struct type type, enum lack lack)
{
    *value = (struct value){.type = type};
    memset(value->lacks, lack, sizeof value->lacks);
}

void value_stored(struct value *value, struct type type, uint64_t address)
{
    *value = (struct value){type, true, .address = address};
}

void value_of_bytes(struct value *value, struct type type, const void *bytes, size_t size)
{
    size = size < VALUE_MOST_HELD ? size : VALUE_MOST_HELD;
    value_lacking(value, type, LACK_OPTIMISED_OUT);
    memcpy(value->bytes, bytes, size);
    memset(value->lacks, LACK_NOTHING, size);
}

void value_of_integer(struct sight *sight, struct value *value, struct type type, uint64_t integer)
{
    uint8_t bytes[16];
    uint64_t size;
    if (!type_size(sight, type, &size) || size > sizeof bytes)
        size = 0;
    s390_store8(bytes, type_is_signed(type) && (int64_t)integer < 0 ? UINT64_MAX : 0);
    s390_store8(bytes + 8, integer);
    value_of_bytes(value, type, bytes + sizeof bytes - size, size);
}

/* Arithmetic is done in double precision at most. */
void value_of_float(struct sight *sight, struct value *value, struct type type, long double number)
{
    union {
        float as_float;
        uint32_t word;
        double as_double;
        uint64_t doubleword;
    } bits;
    uint64_t size = 0;
    bool is_short = type_size(sight, type, &size) && size == 4;
    if (is_short)
        bits.as_float = (float)number;
    else
        bits.as_double = (double)number;
    value_of_integer(sight, value, type_built_in(TYPE_FLOAT, is_short ? 4 : 8),
                     is_short ? bits.word : bits.doubleword);
}

void value_part(const struct value *whole, uint64_t offset, struct type type, struct value *part)
{
    struct value result;
    value_lacking(&result, type, whole->lacks[VALUE_MOST_HELD - 1] ?: LACK_UNSUPPORTED);
    if (whole->is_stored) {
        value_stored(&result, type, whole->address + offset);
    } else if (offset < VALUE_MOST_HELD) {
        memcpy(result.bytes, whole->bytes + offset, VALUE_MOST_HELD - offset);
        memcpy(result.lacks, whole->lacks + offset, VALUE_MOST_HELD - offset);
    }
    *part = result;
}

/* Bits are counted from the left of the record in both of DWARF's ways, on this machine. */
static void extract_bits(struct sight *sight, Dwarf_Die member, struct value *part)
{
    uint64_t width = die_number(member, DW_AT_bit_size, 0);
    int64_t first =
        (int64_t)die_number(member, DW_AT_data_bit_offset, die_number(member, DW_AT_bit_offset, 0));
    uint8_t bytes[9];
    uint64_t integer = 0;
    uint64_t skipped = (uint64_t)first % 8;
    value_part(part, (uint64_t)(first >> 3), part->type, part);
    enum lack lack = width && width <= 64
                         ? value_fetch(sight, part, (skipped + width + 7) / 8, bytes)
                         : LACK_UNSUPPORTED;
    if (lack) {
        value_lacking(part, part->type, lack);
        return;
    }
    for (uint64_t bit = skipped; bit < skipped + width; bit++)
        integer = integer << 1 | ((uint64_t)bytes[bit / 8] >> (7 - bit % 8) & 1);
    if (type_is_signed(part->type))
        integer = (uint64_t)s390_sign_extend(integer, (unsigned)width);
    value_of_integer(sight, part, part->type, integer);
}

void value_member(struct sight *sight, const struct value *record, Dwarf_Die member,
                  struct value *part)
{
    uint64_t offset = die_number(member, DW_AT_data_member_location, UINT64_MAX);
    if (offset == UINT64_MAX && die_has(member, DW_AT_data_member_location))
        locate_member(sight, record, member, part);
    else
        value_part(record, offset == UINT64_MAX ? 0 : offset, type_of(member), part);
    if (die_has(member, DW_AT_bit_size))
        extract_bits(sight, member, part);
}

enum lack value_fetch(struct sight *sight, const struct value *value, size_t size, uint8_t *bytes)
{
    struct moment *moment = sight->frames->moment;
    memset(bytes, 0, size);
    if (value->is_stored)
        return moment->powers->read(moment, s390_wrap(moment->regs, value->address), bytes, size) ==
                       size
                   ? LACK_NOTHING
                   : LACK_UNREADABLE;
    for (size_t i = 0; i < size; i++) {
        if (i == VALUE_MOST_HELD || value->lacks[i])
            return i == VALUE_MOST_HELD ? LACK_UNSUPPORTED : value->lacks[i];
        bytes[i] = value->bytes[i];
    }
    return LACK_NOTHING;
}

enum lack value_integer(struct sight *sight, const struct value *value, uint64_t *integer)
{
    uint8_t bytes[16];
    uint64_t size;
    *integer = 0;
    if (!type_size(sight, value->type, &size) || !size || size > sizeof bytes)
        return LACK_UNSUPPORTED;
    enum lack lack = value_fetch(sight, value, size, bytes);
    *integer = s390_load(bytes, size);
    if (size < 8 && type_is_signed(value->type))
        *integer = (uint64_t)s390_sign_extend(*integer, 8 * (unsigned)size);
    return lack;
}

/* By arithmetic, since the host's long double may have another format. */
enum lack value_float(struct sight *sight, const struct value *value, long double *number)
{
    uint8_t bytes[16] = {0};
    uint64_t size;
    *number = 0;
    if (!type_size(sight, value->type, &size) || (size != 4 && size != 8 && size != 16))
        return LACK_UNSUPPORTED;
    enum lack lack = value_fetch(sight, value, size, bytes);
    int width = size == 4 ? 8 : (size == 8 ? 11 : 15);
    int most = (1 << width) - 1;
    uint64_t high = s390_load8(bytes);
    int exponent = (int)(high >> (63 - width)) & most;
    long double fraction = ldexpl((long double)(high << (width + 1)), -64) +
                           ldexpl((long double)s390_load8(bytes + 8), width - 127);
    if (exponent == most)
        *number = fraction > 0 ? NAN : INFINITY;
    else
        *number = ldexpl(fraction + (exponent != 0), (exponent ? exponent : 1) - most / 2);
    *number = high >> 63 ? -*number : *number;
    return lack;
}

static bool has_vtable(Dwarf_Die record, unsigned depth)
{
    die_each(child, record) {
        if (die_tag(child) == DW_TAG_member && strncmp(die_name(child), "_vptr", 5) == 0)
            return true;
        if (die_tag(child) == DW_TAG_inheritance && depth < DIES_MOST_NESTING &&
            has_vtable(type_die(type_of(child)), depth + 1))
            return true;
    }
    return false;
}

/* The Itanium C++ ABI puts the offset to the whole object two words before the table's address. */
bool value_make_dynamic(struct sight *sight, struct value *value)
{
    static const char prefix[] = "vtable for ";
    struct moment *moment = sight->frames->moment;
    size_t word = frame_word_size(sight->frame);
    uint64_t table;
    uint64_t offset;
    if (!value->is_stored || type_kind(value->type) != TYPE_RECORD ||
        !has_vtable(type_die(value->type), 0) ||
        !moment_read_number(moment, value->address, word, &table) ||
        !moment_read_number(moment, table - 2 * word, word, &offset))
        return false;
    const char *name = modules_locate(sight->frames->modules, moment->pid, table - word).symbol;
    if (!name || strncmp(name, prefix, strlen(prefix)) != 0)
        return false;
    Dwarf_Die whole = lookup_type(sight, name + strlen(prefix));
    if (!whole.addr || (!offset && strcmp(die_name(whole), die_name(type_die(value->type))) == 0))
        return false;
    value_stored(value, (struct type){.die = whole},
                 s390_wrap(moment->regs, value->address + offset));
    return true;
}

const char *lack_text(enum lack lack)
{
    static const char *const texts[] = {
        [LACK_OPTIMISED_OUT] = "optimised out",
        [LACK_UNREADABLE] = "cannot be read",
        [LACK_NOT_SAVED] = "not saved",
        [LACK_NOT_YET] = "not set up yet",
        [LACK_SYNTHETIC] = "a pointer to something that is optimised out of storage",
        [LACK_UNSUPPORTED] = "described in a way that t390 cannot follow",
    };
    return texts[lack];
}

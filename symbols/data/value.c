#include "symbols/data/value.h"

#include "symbols/data/locate.h"

void value_unavailable(struct value *value, struct type type, enum unavailable missing)
{
    *value = (struct value){.type = type};
    memset(value->missing, missing, sizeof value->missing);
}

void value_stored(struct value *value, struct type type, uint64_t address)
{
    *value = (struct value){type, true, .address = address};
}

void value_of_bytes(struct value *value, struct type type, const void *bytes, size_t size)
{
    size = size < VALUE_MOST_HELD ? size : VALUE_MOST_HELD;
    value_unavailable(value, type, UNAVAILABLE_OPTIMISED_OUT);
    memcpy(value->bytes, bytes, size);
    memset(value->missing, AVAILABLE, size);
}

void value_of_integer(struct eval_context *eval, struct value *value, struct type type,
                      uint64_t integer)
{
    uint8_t bytes[16];
    uint64_t size;
    if (!type_size(eval, type, &size) || size > sizeof bytes)
        size = 0;
    s390_store8(bytes, type_is_signed(type) && (int64_t)integer < 0 ? UINT64_MAX : 0);
    s390_store8(bytes + 8, integer);
    value_of_bytes(value, type, bytes + sizeof bytes - size, size);
}

/* One of IEEE's three binary formats, which the host has too, but perhaps in the other byte order.
 */
union real {
    float as_float;
    double as_double;
    _Float128 as_quadruple;
    uint8_t bytes[16];
};

static union real in_other_order(union real given, size_t size)
{
    union real result = given;
    for (size_t i = 0; BYTE_ORDER == LITTLE_ENDIAN && i < size; i++)
        result.bytes[i] = given.bytes[size - 1 - i];
    return result;
}

void value_of_float(struct eval_context *eval, struct value *value, struct type type,
                    _Float128 number)
{
    union real real = {.as_quadruple = number};
    uint64_t size = 0;
    size = type_size(eval, type, &size) && (size == 4 || size == 16) ? size : 8;
    if (size == 4)
        real.as_float = (float)number;
    else if (size == 8)
        real.as_double = (double)number;
    real = in_other_order(real, size);
    value_of_bytes(value, type_built_in(TYPE_FLOAT, size), real.bytes, size);
}

void value_part(const struct value *whole, uint64_t offset, struct type type, struct value *part)
{
    struct value result;
    value_unavailable(&result, type,
                      whole->missing[VALUE_MOST_HELD - 1] ?: UNAVAILABLE_UNSUPPORTED);
    if (whole->is_stored) {
        value_stored(&result, type, whole->address + offset);
    } else if (offset < VALUE_MOST_HELD) {
        memcpy(result.bytes, whole->bytes + offset, VALUE_MOST_HELD - offset);
        memcpy(result.missing, whole->missing + offset, VALUE_MOST_HELD - offset);
    }
    *part = result;
}

/* Bits are counted from the left of the record in both of DWARF's ways, on this machine. */
static void extract_bits(struct eval_context *eval, Dwarf_Die member, struct value *part)
{
    uint64_t width = die_number(member, DW_AT_bit_size, 0);
    int64_t first =
        (int64_t)die_number(member, DW_AT_data_bit_offset, die_number(member, DW_AT_bit_offset, 0));
    uint8_t bytes[9];
    uint64_t integer = 0;
    uint64_t skipped = (uint64_t)first % 8;
    value_part(part, (uint64_t)(first >> 3), part->type, part);
    enum unavailable missing = width && width <= 64
                                   ? value_fetch(eval, part, (skipped + width + 7) / 8, bytes)
                                   : UNAVAILABLE_UNSUPPORTED;
    if (missing) {
        value_unavailable(part, part->type, missing);
        return;
    }
    for (uint64_t bit = skipped; bit < skipped + width; bit++)
        integer = integer << 1 | ((uint64_t)bytes[bit / 8] >> (7 - bit % 8) & 1);
    if (type_is_signed(part->type))
        integer = (uint64_t)s390_sign_extend(integer, (unsigned)width);
    value_of_integer(eval, part, part->type, integer);
}

void value_member(struct eval_context *eval, const struct value *record, Dwarf_Die member,
                  struct value *part)
{
    uint64_t offset = die_number(member, DW_AT_data_member_location, UINT64_MAX);
    if (offset == UINT64_MAX && die_has(member, DW_AT_data_member_location))
        locate_member(eval, record, member, part);
    else
        value_part(record, offset == UINT64_MAX ? 0 : offset, type_of(member), part);
    if (die_has(member, DW_AT_bit_size))
        extract_bits(eval, member, part);
}

enum unavailable value_fetch(struct eval_context *eval, const struct value *value, size_t size,
                             uint8_t *bytes)
{
    struct thread_context *ctx = eval->frames->ctx;
    memset(bytes, 0, size);
    if (value->is_stored) {
        uint64_t address = s390_wrap(ctx->regs, value->address);
        size_t got = ctx->ops->read(ctx, address, bytes, size);
        if (got == size)
            return AVAILABLE;
        return context_lacks(ctx, address + got) ? UNAVAILABLE_UNKNOWN : UNAVAILABLE_UNREADABLE;
    }
    for (size_t i = 0; i < size; i++) {
        if (i == VALUE_MOST_HELD || value->missing[i])
            return i == VALUE_MOST_HELD ? UNAVAILABLE_UNSUPPORTED : value->missing[i];
        bytes[i] = value->bytes[i];
    }
    return AVAILABLE;
}

enum unavailable value_integer(struct eval_context *eval, const struct value *value,
                               uint64_t *integer)
{
    uint8_t bytes[16];
    uint64_t size;
    *integer = 0;
    if (!type_size(eval, value->type, &size) || !size || size > sizeof bytes)
        return UNAVAILABLE_UNSUPPORTED;
    enum unavailable missing = value_fetch(eval, value, size, bytes);
    *integer = s390_load(bytes, size);
    if (size < 8 && type_is_signed(value->type))
        *integer = (uint64_t)s390_sign_extend(*integer, 8 * (unsigned)size);
    return missing;
}

enum unavailable value_float(struct eval_context *eval, const struct value *value,
                             _Float128 *number)
{
    union real real = {0};
    uint64_t size;
    *number = 0;
    if (!type_size(eval, value->type, &size) || (size != 4 && size != 8 && size != 16))
        return UNAVAILABLE_UNSUPPORTED;
    enum unavailable missing = value_fetch(eval, value, size, real.bytes);
    real = in_other_order(real, size);
    *number =
        size == 16 ? real.as_quadruple : (_Float128)(size == 8 ? real.as_double : real.as_float);
    return missing;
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
bool value_make_dynamic(struct eval_context *eval, struct value *value)
{
    static const char prefix[] = "vtable for ";
    struct thread_context *ctx = eval->frames->ctx;
    size_t word = frame_word_size(eval->frame);
    uint64_t table;
    uint64_t offset;
    if (!value->is_stored || type_kind(value->type) != TYPE_RECORD ||
        !has_vtable(type_die(value->type), 0) ||
        !context_read_number(ctx, value->address, word, &table) ||
        !context_read_number(ctx, table - 2 * word, word, &offset))
        return false;
    const char *name = modules_locate(eval->frames->modules, ctx->pid, table - word).symbol;
    if (!name || strncmp(name, prefix, strlen(prefix)) != 0)
        return false;
    Dwarf_Die whole = lookup_type(eval, name + strlen(prefix));
    if (!whole.addr || (!offset && strcmp(die_name(whole), die_name(type_die(value->type))) == 0))
        return false;
    value_stored(value, (struct type){.die = whole}, s390_wrap(ctx->regs, value->address + offset));
    return true;
}

const char *unavailable_text(enum unavailable missing)
{
    static const char *const texts[] = {
        [UNAVAILABLE_OPTIMISED_OUT] = "optimised out",
        [UNAVAILABLE_UNREADABLE] = "cannot be read",
        [UNAVAILABLE_UNKNOWN] = "unknown to the recording",
        [UNAVAILABLE_NOT_SAVED] = "not saved",
        [UNAVAILABLE_NOT_YET] = "not set up yet",
        [UNAVAILABLE_SYNTHETIC] = "a pointer to something that is optimised out of storage",
        [UNAVAILABLE_UNSUPPORTED] = "described in a way that t390 cannot follow",
        [UNAVAILABLE_INVALID] = "not valid for its type",
    };
    return texts[missing];
}

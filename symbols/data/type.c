/* The types of symbols/data/value.h. */
#include <inttypes.h>

#include "symbols/data/locate.h"

Dwarf_Die type_die(struct type type)
{
    Dwarf_Die die;
    Dwarf_Die owner;
    if (!type.die.addr || type.pointers || type.repeat || dwarf_peel_type(&type.die, &die) != 0)
        return (Dwarf_Die){0};
    if (!dwarf_hasattr(&die, DW_AT_declaration))
        return die;
    struct buffer name = {0};
    die_put_name(&name, die);
    Dwarf_Die whole = dies_find(dwarf_cu_getdwarf(die.cu), buffer_string(&name), DIE_TYPE, &owner);
    buffer_free(&name);
    return die_is_record(whole) ? whole : die;
}

static enum type_kind base_kind(Dwarf_Die die)
{
    static const uint8_t kinds[] = {
        [DW_ATE_address] = TYPE_UNSIGNED,       [DW_ATE_boolean] = TYPE_BOOLEAN,
        [DW_ATE_complex_float] = TYPE_COMPLEX,  [DW_ATE_float] = TYPE_FLOAT,
        [DW_ATE_signed] = TYPE_SIGNED,          [DW_ATE_signed_char] = TYPE_SIGNED,
        [DW_ATE_unsigned] = TYPE_UNSIGNED,      [DW_ATE_UTF] = TYPE_UNSIGNED,
        [DW_ATE_unsigned_char] = TYPE_UNSIGNED,
    };
    uint64_t encoding = die_number(die, DW_AT_encoding, 0);
    return encoding < COUNT(kinds) && kinds[encoding] ? kinds[encoding] : TYPE_OTHER;
}

enum type_kind type_kind(struct type type)
{
    if (type.repeat || type.pointers)
        return type.repeat ? TYPE_ARRAY : TYPE_POINTER;
    Dwarf_Die die = type_die(type);
    // clang-format off
    switch (die_tag(die)) {
    case 0:                            return type.kind;
    case DW_TAG_base_type:             return base_kind(die);
    case DW_TAG_enumeration_type:      return TYPE_ENUM;
    case DW_TAG_pointer_type:          return TYPE_POINTER;
    case DW_TAG_reference_type:
    case DW_TAG_rvalue_reference_type: return TYPE_REFERENCE;
    case DW_TAG_array_type:            return TYPE_ARRAY;
    case DW_TAG_subprogram:
    case DW_TAG_subroutine_type:       return TYPE_FUNCTION;
    default:                           return die_is_record(die) ? TYPE_RECORD : TYPE_OTHER;
    }
    // clang-format on
}

bool type_is_signed(struct type type)
{
    if (type_kind(type) != TYPE_ENUM)
        return type_kind(type) == TYPE_SIGNED;
    struct type below = type_of(type_die(type));
    return !below.die.addr || type_kind(below) == TYPE_SIGNED;
}

bool type_is_character(struct type type)
{
    uint64_t encoding = die_number(type_die(type), DW_AT_encoding, 0);
    if (!type.die.addr)
        return !type.pointers && !type.repeat && type.size == 1 && type.kind != TYPE_BOOLEAN;
    return type_kind(type) != TYPE_ENUM &&
           (encoding == DW_ATE_signed_char || encoding == DW_ATE_unsigned_char);
}

static Dwarf_Die subrange(Dwarf_Die array, unsigned dimension)
{
    die_each(child, array)
        if (die_tag(child) == DW_TAG_subrange_type && dimension-- == 0)
            return child;
    return (Dwarf_Die){0};
}

struct type type_target(struct type type)
{
    Dwarf_Die die = type_die(type);
    if (type.repeat)
        type.repeat = 0;
    else if (type.pointers)
        type.pointers--;
    else if (die_tag(die) == DW_TAG_array_type && subrange(die, type.dimension + 1).addr)
        type = (struct type){.die = die, .dimension = type.dimension + 1};
    else
        type = type_of(die);
    return type;
}

bool type_length(struct eval_context *eval, struct type array, uint64_t *length)
{
    Dwarf_Die range = subrange(type_die(array), array.dimension);
    if ((*length = array.repeat) || locate_number(eval, range, DW_AT_count, length))
        return true;
    if (!locate_number(eval, range, DW_AT_upper_bound, length))
        return false;
    *length += 1 - die_number(range, DW_AT_lower_bound, 0);
    return true;
}

bool type_size(struct eval_context *eval, struct type type, uint64_t *size)
{
    uint64_t count = 1;
    for (unsigned depth = 0; type_kind(type) == TYPE_ARRAY; depth++, type = type_target(type)) {
        uint64_t length;
        if (depth == DIES_MOST_NESTING || !type_length(eval, type, &length))
            return false;
        count *= length;
    }
    enum type_kind kind = type_kind(type);
    bool is_word = kind == TYPE_POINTER || kind == TYPE_REFERENCE || kind == TYPE_OTHER;
    uint64_t usual = is_word ? frame_word_size(eval->frame) : type.size;
    if (kind == TYPE_VOID || kind == TYPE_FUNCTION)
        usual = 1;
    *size = count * die_number(type_die(type), DW_AT_byte_size, usual);
    return kind != TYPE_RECORD || die_has(type_die(type), DW_AT_byte_size);
}

static const char *built_in_name(struct type type)
{
    static const char *const names[][5] = {
        [TYPE_VOID] = {"void"},
        [TYPE_SIGNED] = {"signed char", "short", "int", "long"},
        [TYPE_UNSIGNED] = {"char", "unsigned short", "unsigned int", "unsigned long"},
        [TYPE_BOOLEAN] = {"bool"},
        [TYPE_FLOAT] = {[2] = "float", "double", "long double"},
        [TYPE_FUNCTION] = {"code"},
    };
    return names[type.kind][type.size ? __builtin_ctz(type.size) : 0];
}

static void put_own_name(struct buffer *out, struct type type)
{
    int tag = die_tag(type.die);
    if (!tag) {
        buffer_puts(out, built_in_name(type));
        return;
    }
    int language = die_language(type.die);
    bool is_c = language == DW_LANG_C || language == DW_LANG_C89 || language == DW_LANG_C99 ||
                language == DW_LANG_C11;
    if (is_c && (die_is_record(type.die) || tag == DW_TAG_enumeration_type))
        buffer_puts(out, tag == DW_TAG_union_type         ? "union "
                         : tag == DW_TAG_enumeration_type ? "enum "
                                                          : "struct ");
    if (!*die_name(type.die))
        buffer_puts(out, "{...}");
    else if (is_c)
        buffer_puts(out, die_name(type.die));
    else
        die_put_name(out, type.die);
}

static void put_declaration(struct buffer *out, struct eval_context *eval, struct type type,
                            const char *inner, unsigned depth);

static void put_parameters(struct buffer *out, struct eval_context *eval, Dwarf_Die function,
                           unsigned depth)
{
    size_t start = out->size;
    die_each(child, function) {
        if (die_tag(child) != DW_TAG_formal_parameter &&
            die_tag(child) != DW_TAG_unspecified_parameters)
            continue;
        buffer_puts(out, out->size > start ? ", " : "");
        if (die_tag(child) == DW_TAG_formal_parameter)
            put_declaration(out, eval, type_of(child), "", depth + 8);
        else
            buffer_puts(out, "...");
    }
    buffer_puts(out, out->size > start ? ")" : "void)");
}

/* `inner` is the declarator so far. */
static void put_declaration(struct buffer *out, struct eval_context *eval, struct type type,
                            const char *inner, unsigned depth)
{
    int tag = type.pointers ? DW_TAG_pointer_type : die_tag(type.die);
    bool is_prefix = *inner == '*' || *inner == '&';
    struct type below = type_of(type.die);
    struct buffer next = {0};
    uint64_t length;
    int language = die_language(type.die);
    if ((language == DW_LANG_Go || language == DW_LANG_Rust) && *die_name(type.die) &&
        !type.repeat && !type.pointers && tag != DW_TAG_subprogram)
        tag = 0; /* they give each type its name in their own notation */
    if (type.repeat || tag == DW_TAG_array_type) {
        buffer_printf(&next, is_prefix ? "(%s)[" : "%s[", inner);
        if (type_length(eval, type, &length))
            buffer_printf(&next, "%" PRIu64, length);
        buffer_putc(&next, ']');
        below = type_target(type);
    } else if (tag == DW_TAG_pointer_type || tag == DW_TAG_reference_type ||
               tag == DW_TAG_rvalue_reference_type) {
        buffer_printf(&next, "%c%s", tag == DW_TAG_pointer_type ? '*' : '&', inner);
        below = type_target(type);
    } else if (tag == DW_TAG_subroutine_type || tag == DW_TAG_subprogram) {
        buffer_printf(&next, is_prefix ? "(%s)(" : "%s(", inner);
        put_parameters(&next, eval, type.die, depth);
    } else if (tag == DW_TAG_const_type || tag == DW_TAG_volatile_type) {
        bool is_behind = die_tag(below.die) == DW_TAG_pointer_type;
        buffer_printf(is_behind ? &next : out, "%s%s%s", is_behind ? " " : "",
                      tag == DW_TAG_const_type ? "const" : "volatile",
                      is_behind && !*inner ? "" : " ");
        buffer_puts(&next, inner);
    } else if (tag == DW_TAG_restrict_type || tag == DW_TAG_atomic_type) {
        buffer_puts(&next, inner);
    } else {
        put_own_name(out, type);
        buffer_printf(out, "%s%s", *inner ? " " : "", inner);
        return;
    }
    if (depth < DIES_MOST_NESTING)
        put_declaration(out, eval, below, buffer_string(&next), depth + 1);
    buffer_free(&next);
}

void type_put_name(struct buffer *out, struct eval_context *eval, struct type type)
{
    put_declaration(out, eval, type, "", 0);
}

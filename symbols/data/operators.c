#include "symbols/data/operators.h"

#include <inttypes.h>

#include "symbols/data/locate.h"

static bool check(struct sight *sight, const struct value *value, enum lack lack)
{
    if (lack == LACK_UNREADABLE && value->is_stored)
        return fail(sight->error, "cannot read storage at 0x%" PRIx64, value->address);
    return !lack || fail(sight->error, "a value is %s", lack_text(lack));
}

static bool refuse(struct sight *sight, const struct value *value, const char *why)
{
    struct buffer name = {0};
    type_put_name(&name, sight, value->type);
    error_set(sight->error, STATUS_FAILED, "%s %s", buffer_string(&name), why);
    buffer_free(&name);
    return false;
}

static bool follow(struct sight *sight, struct value *value)
{
    uint64_t address;
    if (!check(sight, value, value_integer(sight, value, &address)))
        return false;
    value_stored(value, type_target(value->type), s390_wrap(&sight->frame->regs, address));
    return true;
}

static bool resolve(struct sight *sight, struct value *value)
{
    return type_kind(value->type) != TYPE_REFERENCE || follow(sight, value);
}

bool operate_address(struct sight *sight, struct value *value)
{
    if (!resolve(sight, value))
        return false;
    struct type type = value->type;
    type.repeat = 0;
    type.pointers++;
    if (!value->is_stored)
        return check(sight, value, value->lacks[0]) &&
               fail(sight->error, "that value is not in storage, so it has no address");
    value_of_integer(sight, value, type, value->address);
    return true;
}

static bool decay(struct sight *sight, struct value *value)
{
    if (!resolve(sight, value))
        return false;
    enum type_kind kind = type_kind(value->type);
    if (kind == TYPE_ARRAY)
        value->type = type_target(value->type);
    return (kind != TYPE_ARRAY && kind != TYPE_FUNCTION) || operate_address(sight, value);
}

bool operate_integer(struct sight *sight, const struct value *value, uint64_t *integer)
{
    struct value scalar = *value;
    return decay(sight, &scalar) &&
           (type_is_integral(scalar.type) || refuse(sight, &scalar, "is no integer or pointer")) &&
           check(sight, &scalar, value_integer(sight, &scalar, integer));
}

static bool as_float(struct sight *sight, const struct value *value, long double *number)
{
    struct value scalar = *value;
    uint64_t integer;
    if (!decay(sight, &scalar))
        return false;
    if (type_kind(scalar.type) == TYPE_FLOAT)
        return check(sight, &scalar, value_float(sight, &scalar, number));
    if (!operate_integer(sight, &scalar, &integer))
        return false;
    *number = type_is_signed(scalar.type) ? (long double)(int64_t)integer : (long double)integer;
    return true;
}

bool operate_truth(struct sight *sight, const struct value *value, bool *is_true)
{
    long double number = 0;
    bool is_known = as_float(sight, value, &number);
    *is_true = number != 0;
    return is_known;
}

bool operate_dereference(struct sight *sight, struct value *value)
{
    if (!decay(sight, value))
        return false;
    if (!type_is_integral(value->type))
        return refuse(sight, value, "is no pointer");
    if (type_kind(value->type) != TYPE_POINTER &&
        !operate_cast(sight, value, (struct type){.kind = TYPE_SIGNED, .size = 8, .pointers = 1}))
        return false;
    if (type_kind(type_target(value->type)) == TYPE_VOID)
        return refuse(sight, value, "points to nothing that has a type; cast it, or use x");
    return follow(sight, value);
}

bool operate_member(struct sight *sight, struct value *value, const char *name)
{
    if (!decay(sight, value) || (type_kind(value->type) == TYPE_POINTER && !follow(sight, value)))
        return false;
    SCOPED char *why = alloc_printf("has no member %s", name);
    return (type_kind(value->type) == TYPE_RECORD && lookup_member(sight, name, value)) ||
           refuse(sight, value, why);
}

static bool size_of(struct sight *sight, const struct value *value, uint64_t *size)
{
    return type_size(sight, type_target(value->type), size) ||
           refuse(sight, value, "has elements of a size that is not known");
}

bool operate_index(struct sight *sight, struct value *value, const struct value *index)
{
    uint64_t number;
    uint64_t size;
    if (!resolve(sight, value))
        return false;
    if (type_kind(value->type) == TYPE_POINTER)
        return operate_binary(sight, value, "+", index) && operate_dereference(sight, value);
    if (type_kind(value->type) != TYPE_ARRAY)
        return refuse(sight, value, "is no array or pointer");
    if (!operate_integer(sight, index, &number) || !size_of(sight, value, &size))
        return false;
    value_part(value, number * size, type_target(value->type), value);
    return true;
}

bool operate_cast(struct sight *sight, struct value *value, struct type type)
{
    long double number;
    uint64_t integer;
    if (!resolve(sight, value))
        return false;
    if (type_kind(type) == TYPE_FLOAT || type_kind(value->type) == TYPE_FLOAT) {
        if (!as_float(sight, value, &number))
            return false;
        if (type_kind(type) == TYPE_FLOAT)
            value_of_float(sight, value, type, number);
        else if (number > -0x1p63L && number < 0x1p63L)
            value_of_integer(sight, value, type, (uint64_t)(int64_t)number);
        else
            return fail(sight->error, "%Lg fits no integer", number);
    } else if (!type_is_integral(type)) {
        value->type = type;
    } else if (operate_integer(sight, value, &integer)) {
        value_of_integer(sight, value, type, integer);
    } else {
        return false;
    }
    return true;
}

/* False if `symbol` is no comparison. `order` is negative, 0 or positive; or 2 for unordered. */
static bool compare(struct sight *sight, struct value *result, const char *symbol, int order)
{
    static const struct {
        const char *symbol;
        bool holds[4];
    } table[] = {{"==", {0, 1, 0, 0}}, {"!=", {1, 0, 1, 1}}, {"<", {1, 0, 0, 0}},
                 {"<=", {1, 1, 0, 0}}, {">", {0, 0, 1, 0}},  {">=", {0, 1, 1, 0}}};
    for (size_t i = 0; i < COUNT(table); i++) {
        if (strcmp(table[i].symbol, symbol) == 0) {
            value_of_integer(sight, result, type_built_in(TYPE_SIGNED, 4),
                             table[i].holds[order + 1]);
            return true;
        }
    }
    return false;
}

static bool with_floats(struct sight *sight, struct value *left, const char *symbol,
                        const struct value *right)
{
    long double a;
    long double b;
    if (!as_float(sight, left, &a) || !as_float(sight, right, &b))
        return false;
    if (compare(sight, left, symbol, __builtin_isunordered(a, b) ? 2 : (a > b) - (a < b)))
        return true;
    const char *found = strchr("+-*/", *symbol);
    if (!found)
        return fail(sight->error, "%s takes integers", symbol);
    long double sum = *found == '+' ? a + b : a - b;
    long double product = *found == '*' ? a * b : a / b;
    value_of_float(sight, left, type_built_in(TYPE_FLOAT, 8), strchr("+-", *found) ? sum : product);
    return true;
}

/* The usual arithmetic conversions. */
static struct type common_type(struct sight *sight, struct type a, struct type b)
{
    uint64_t sizes[2] = {0};
    type_size(sight, a, &sizes[0]);
    type_size(sight, b, &sizes[1]);
    size_t size = sizes[0] > 4 || sizes[1] > 4 ? 8 : 4;
    bool is_unsigned =
        (!type_is_signed(a) && sizes[0] >= size) || (!type_is_signed(b) && sizes[1] >= size);
    return type_built_in(is_unsigned ? TYPE_UNSIGNED : TYPE_SIGNED, size);
}

static uint64_t calculate(char symbol, uint64_t a, uint64_t b, bool is_signed)
{
    bool is_plain = !is_signed || b == UINT64_MAX;
    uint64_t sign = is_signed && b == UINT64_MAX ? b : 1;
    // clang-format off
    switch (symbol) {
    case '+': return a + b;
    case '-': return a - b;
    case '*': return a * b;
    case '/': return is_plain ? a / (b * sign) * sign : (uint64_t)((int64_t)a / (int64_t)b);
    case '%': return is_plain ? a % (b * sign) : (uint64_t)((int64_t)a % (int64_t)b);
    case '&': return a & b;
    case '|': return a | b;
    case '^': return a ^ b;
    case '<': return a << b % 64;
    default:  return is_signed ? (uint64_t)((int64_t)a >> b % 64) : a >> b % 64;
    }
    // clang-format on
}

static bool with_integers(struct sight *sight, struct value *left, const char *symbol,
                          const struct value *right)
{
    uint64_t a;
    uint64_t b;
    uint64_t size = 1;
    bool is_sum = *symbol == '+' || *symbol == '-';
    bool is_shift = symbol[1] == *symbol && *symbol != '=';
    bool moves = is_sum && type_kind(left->type) == TYPE_POINTER;
    struct type type = common_type(sight, left->type, is_shift ? left->type : right->type);
    bool is_signed = type_is_signed(type);
    if (!operate_integer(sight, left, &a) || !operate_integer(sight, right, &b) ||
        (moves && !size_of(sight, left, &size)))
        return false;
    if (!is_signed && type.size == 4)
        a = (uint32_t)a, b = (uint32_t)b;
    if (!b && (*symbol == '/' || *symbol == '%'))
        return fail(sight->error, "division by zero");
    if (moves && type_kind(right->type) == TYPE_POINTER)
        value_of_integer(sight, left, type_built_in(TYPE_SIGNED, 8),
                         calculate('/', a - b, size ?: 1, true));
    else if (moves || !compare(sight, left, symbol,
                               (is_signed ? (int64_t)a < (int64_t)b : a < b) ? -1 : a != b))
        value_of_integer(sight, left, moves ? left->type : type,
                         calculate(*symbol, a, b * size, is_signed));
    return true;
}

bool operate_binary(struct sight *sight, struct value *left, const char *symbol,
                    const struct value *right)
{
    struct value other = *right;
    if (*symbol == '@')
        return operate_integer(sight, right, &left->type.repeat) &&
               ((left->is_stored && (int64_t)left->type.repeat > 0) ||
                fail(sight->error, "@ takes something in storage, and a count of 1 or more"));
    if (!decay(sight, left) || !decay(sight, &other))
        return false;
    if (type_kind(left->type) == TYPE_FLOAT || type_kind(other.type) == TYPE_FLOAT)
        return with_floats(sight, left, symbol, &other);
    if (*symbol != '+' || type_kind(other.type) != TYPE_POINTER)
        return with_integers(sight, left, symbol, &other);
    bool is_known = with_integers(sight, &other, symbol, left);
    *left = other;
    return is_known;
}

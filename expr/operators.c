#include "expr/operators.h"

#include <inttypes.h>

#include "symbols/data/contents.h"
#include "symbols/data/locate.h"

static bool check(struct eval_context *eval, const struct value *value, enum unavailable missing)
{
    if (missing == UNAVAILABLE_UNREADABLE && value->is_stored)
        return fail(eval->error, "cannot read storage at 0x%" PRIx64, value->address);
    return !missing || fail(eval->error, "a value is %s", unavailable_text(missing));
}

static bool refuse(struct eval_context *eval, const struct value *value, const char *why)
{
    struct buffer name = {0};
    type_put_name(&name, eval, value->type);
    error_set(eval->error, STATUS_FAILED, "%s %s", buffer_string(&name), why);
    buffer_free(&name);
    return false;
}

static bool follow(struct eval_context *eval, struct value *value)
{
    uint64_t address;
    if (!check(eval, value, value_integer(eval, value, &address)))
        return false;
    value_stored(value, type_target(value->type), s390_wrap(&eval->frame->regs, address));
    return true;
}

static bool resolve(struct eval_context *eval, struct value *value)
{
    return type_kind(value->type) != TYPE_REFERENCE || follow(eval, value);
}

bool operate_address(struct eval_context *eval, struct value *value)
{
    if (!resolve(eval, value))
        return false;
    struct type type = value->type;
    type.repeat = 0;
    type.pointers++;
    if (!value->is_stored)
        return check(eval, value, value->missing[0]) &&
               fail(eval->error, "that value is not in storage, so it has no address");
    value_of_integer(eval, value, type, value->address);
    return true;
}

/* Makes an optional, a variant or an interface the value that it holds. */
static bool take_held(struct eval_context *eval, struct value *value, bool *was_held)
{
    struct contents contents;
    *was_held = false;
    if (!resolve(eval, value))
        return false;
    *was_held = contents_of(eval, value, &contents) && contents.kind == CONTENTS_HELD;
    return !*was_held || (check(eval, &(struct value){0}, contents.missing) &&
                          (contents_element(eval, &contents, 0, value) ||
                           fail(eval->error, "that holds no value")));
}

/* A smart pointer stands for the plain one that it holds. */
static bool unwrap(struct eval_context *eval, struct value *value)
{
    struct contents contents;
    if (!contents_of(eval, value, &contents) || contents.kind != CONTENTS_POINTER)
        return true;
    if (!check(eval, &(struct value){0}, contents.missing))
        return false;
    contents.element.pointers++;
    value_of_integer(eval, value, contents.element, contents.address);
    return true;
}

bool operate_decay(struct eval_context *eval, struct value *value)
{
    if (!resolve(eval, value) || !unwrap(eval, value))
        return false;
    enum type_kind kind = type_kind(value->type);
    if (kind == TYPE_ARRAY)
        value->type = type_target(value->type);
    return (kind != TYPE_ARRAY && kind != TYPE_FUNCTION) || operate_address(eval, value);
}

bool operate_integer(struct eval_context *eval, const struct value *value, uint64_t *integer)
{
    struct value scalar = *value;
    return operate_decay(eval, &scalar) &&
           (type_is_integral(scalar.type) || refuse(eval, &scalar, "is no integer or pointer")) &&
           check(eval, &scalar, value_integer(eval, &scalar, integer));
}

bool operate_float(struct eval_context *eval, const struct value *value, _Float128 *number)
{
    struct value scalar = *value;
    uint64_t integer;
    if (!operate_decay(eval, &scalar))
        return false;
    if (type_kind(scalar.type) == TYPE_FLOAT)
        return check(eval, &scalar, value_float(eval, &scalar, number));
    if (!operate_integer(eval, &scalar, &integer))
        return false;
    *number = type_is_signed(scalar.type) ? (_Float128)(int64_t)integer : (_Float128)integer;
    return true;
}

bool operate_dereference(struct eval_context *eval, struct value *value)
{
    bool was_held;
    if (!take_held(eval, value, &was_held))
        return false;
    if (was_held)
        return true;
    if (!operate_decay(eval, value))
        return false;
    if (!type_is_integral(value->type))
        return refuse(eval, value, "is no pointer");
    if (type_kind(value->type) != TYPE_POINTER &&
        !operate_cast(eval, value, (struct type){.kind = TYPE_SIGNED, .size = 8, .pointers = 1}))
        return false;
    if (type_kind(type_target(value->type)) == TYPE_VOID)
        return refuse(eval, value, "points to nothing that has a type; cast it, or use x");
    return follow(eval, value);
}

bool operate_member(struct eval_context *eval, struct value *value, const char *name)
{
    struct value own = *value; /* a smart pointer has members too, and so has an interface */
    bool has_own = type_kind(own.type) == TYPE_RECORD && lookup_member(eval, name, &own);
    bool was_held;
    SCOPED char *why = alloc_printf("has no member %s", name);
    if (take_held(eval, value, &was_held) && operate_decay(eval, value) &&
        (type_kind(value->type) != TYPE_POINTER || follow(eval, value)) &&
        ((type_kind(value->type) == TYPE_RECORD && lookup_member(eval, name, value)) ||
         refuse(eval, value, why)))
        return true;
    if (has_own)
        *value = own;
    return has_own;
}

static bool size_of(struct eval_context *eval, const struct value *value, uint64_t *size)
{
    return type_size(eval, type_target(value->type), size) ||
           refuse(eval, value, "has elements of a size that is not known");
}

static bool take_element(struct eval_context *eval, struct value *value,
                         const struct contents *contents, const struct value *index)
{
    uint64_t number;
    if (contents->kind == CONTENTS_PAIRS)
        return fail(eval->error, "a map cannot be searched; print all of it");
    if (!check(eval, &(struct value){0}, contents->missing) ||
        !operate_integer(eval, index, &number))
        return false;
    if (number >= contents->length)
        return fail(eval->error, "there is no element %" PRId64 "; the length is %" PRIu64,
                    (int64_t)number, contents->length);
    return contents_element(eval, contents, number, value) ||
           fail(eval->error, "only the first %d elements of this can be reached",
                CONTENTS_MOST_NODES);
}

static bool subscript(struct eval_context *eval, struct value *value, const struct value *index)
{
    uint64_t number;
    uint64_t size;
    struct contents contents;
    if (!resolve(eval, value) || !unwrap(eval, value))
        return false;
    if (contents_of(eval, value, &contents))
        return take_element(eval, value, &contents, index);
    if (type_kind(value->type) == TYPE_POINTER)
        return operate_binary(eval, value, CODE_ADD, index) && operate_dereference(eval, value);
    if (type_kind(value->type) != TYPE_ARRAY)
        return refuse(eval, value, "is no array or pointer");
    if (!operate_integer(eval, index, &number) || !size_of(eval, value, &size))
        return false;
    value_part(value, number * size, type_target(value->type), value);
    return true;
}

bool operate_cast(struct eval_context *eval, struct value *value, struct type type)
{
    _Float128 number;
    uint64_t integer;
    if (!resolve(eval, value))
        return false;
    if (type_kind(type) == TYPE_FLOAT || type_kind(value->type) == TYPE_FLOAT) {
        if (!operate_float(eval, value, &number))
            return false;
        if (type_kind(type) == TYPE_FLOAT)
            value_of_float(eval, value, type, number);
        else if (number >= -0x1p63 && number < 0x1p64)
            value_of_integer(eval, value, type,
                             number < 0 ? (uint64_t)(int64_t)number : (uint64_t)number);
        else
            return fail(eval->error, "%g fits no integer", (double)number);
    } else if (!type_is_integral(type)) {
        value->type = type;
    } else if (operate_integer(eval, value, &integer)) {
        value_of_integer(eval, value, type, integer);
    } else {
        return false;
    }
    return true;
}

/* `order` is -1, 0 or 1; or 2 if they are unordered. */
static bool holds(enum code_op op, int order)
{
    static const bool table[][4] = {{0, 1, 0, 0}, {1, 0, 1, 1}, {1, 0, 0, 0},
                                    {1, 1, 0, 0}, {0, 0, 1, 0}, {0, 1, 1, 0}};
    return table[op - CODE_EQUAL][order + 1];
}

static uint64_t float_size(struct eval_context *eval, struct type type)
{
    uint64_t size = 0;
    return type_kind(type) == TYPE_FLOAT && type_size(eval, type, &size) ? size : 0;
}

/* Quadruple precision is wide enough that rounding twice gives what the CPU's one rounding does. */
static bool with_floats(struct eval_context *eval, struct value *left, enum code_op op,
                        const struct value *right)
{
    uint64_t sizes[] = {float_size(eval, left->type), float_size(eval, right->type)};
    struct type type = type_built_in(TYPE_FLOAT, sizes[sizes[1] > sizes[0]]);
    struct value other = *right;
    _Float128 a;
    _Float128 b;
    if (op > CODE_DIVIDE && op < CODE_EQUAL)
        return fail(eval->error, "that operator takes integers");
    if (!operate_cast(eval, left, type) || !operate_cast(eval, &other, type) ||
        !operate_float(eval, left, &a) || !operate_float(eval, &other, &b))
        return false;
    if (op >= CODE_EQUAL)
        value_of_integer(eval, left, type_built_in(TYPE_SIGNED, 4),
                         holds(op, __builtin_isunordered(a, b) ? 2 : (a > b) - (a < b)));
    else if (op <= CODE_SUBTRACT)
        value_of_float(eval, left, type, op == CODE_ADD ? a + b : a - b);
    else
        value_of_float(eval, left, type, op == CODE_MULTIPLY ? a * b : a / b);
    return true;
}

/* The usual arithmetic conversions. */
static struct type common_type(struct eval_context *eval, struct type a, struct type b)
{
    uint64_t sizes[2] = {0};
    type_size(eval, a, &sizes[0]);
    type_size(eval, b, &sizes[1]);
    size_t size = sizes[0] > 4 || sizes[1] > 4 ? 8 : 4;
    bool is_unsigned =
        (!type_is_signed(a) && sizes[0] >= size) || (!type_is_signed(b) && sizes[1] >= size);
    return type_built_in(is_unsigned ? TYPE_UNSIGNED : TYPE_SIGNED, size);
}

uint64_t operate_words(enum code_op op, uint64_t a, uint64_t b, bool is_signed)
{
    bool is_plain = !is_signed || b == UINT64_MAX;
    uint64_t sign = is_signed && b == UINT64_MAX ? b : 1;
    uint64_t fill = is_signed && a >> 63 ? UINT64_MAX : 0;
    // clang-format off
    switch (op) {
    case CODE_ADD:          return a + b;
    case CODE_SUBTRACT:     return a - b;
    case CODE_MULTIPLY:     return a * b;
    case CODE_DIVIDE:       return is_plain ? a / (b * sign) * sign : (uint64_t)((int64_t)a / (int64_t)b);
    case CODE_REMAINDER:    return is_plain ? a % (b * sign) : (uint64_t)((int64_t)a % (int64_t)b);
    case CODE_AND:          return a & b;
    case CODE_OR:           return a | b;
    case CODE_XOR:          return a ^ b;
    case CODE_SHIFT_LEFT:   return b < 64 ? a << b : 0;
    case CODE_SHIFT_RIGHT:  return b < 64 ? (a ^ fill) >> b ^ fill : fill;
    case CODE_ROTATE_LEFT:  return a << (b & 63) | a >> (-b & 63);
    case CODE_ROTATE_RIGHT: return a >> (b & 63) | a << (-b & 63);
    default:                return holds(op, (is_signed ? (int64_t)a < (int64_t)b : a < b) ? -1 : a != b);
    }
    // clang-format on
}

static bool with_integers(struct eval_context *eval, struct value *left, enum code_op op,
                          const struct value *right)
{
    uint64_t a;
    uint64_t b;
    uint64_t size = 1;
    bool is_shift = op == CODE_SHIFT_LEFT || op == CODE_SHIFT_RIGHT;
    bool moves = op <= CODE_SUBTRACT && type_kind(left->type) == TYPE_POINTER;
    struct type type = common_type(eval, left->type, is_shift ? left->type : right->type);
    bool is_signed = type_is_signed(type);
    if (!operate_integer(eval, left, &a) || !operate_integer(eval, right, &b) ||
        (moves && !size_of(eval, left, &size)))
        return false;
    if (!is_signed && type.size == 4)
        a = (uint32_t)a, b = (uint32_t)b;
    if (!b && (op == CODE_DIVIDE || op == CODE_REMAINDER))
        return fail(eval->error, "division by zero");
    if (op >= CODE_EQUAL)
        type = type_built_in(TYPE_SIGNED, 4);
    if (moves && type_kind(right->type) == TYPE_POINTER)
        value_of_integer(eval, left, type_built_in(TYPE_SIGNED, 8),
                         operate_words(CODE_DIVIDE, a - b, size ?: 1, true));
    else
        value_of_integer(eval, left, moves ? left->type : type,
                         operate_words(op, a, b * size, is_signed));
    return true;
}

bool operate_binary(struct eval_context *eval, struct value *left, enum code_op op,
                    const struct value *right)
{
    struct value other = *right;
    if (op == CODE_INDEX)
        return subscript(eval, left, right);
    if (op == CODE_REPEAT)
        return operate_integer(eval, right, &left->type.repeat) &&
               ((left->is_stored && (int64_t)left->type.repeat > 0) ||
                fail(eval->error, "@ takes something in storage, and a count of 1 or more"));
    if (!operate_decay(eval, left) || !operate_decay(eval, &other))
        return false;
    if (type_kind(left->type) == TYPE_FLOAT || type_kind(other.type) == TYPE_FLOAT)
        return with_floats(eval, left, op, &other);
    if (op != CODE_ADD || type_kind(other.type) != TYPE_POINTER)
        return with_integers(eval, left, op, &other);
    bool is_known = with_integers(eval, &other, op, left);
    *left = other;
    return is_known;
}

void operand_of_register(struct eval_context *eval, unsigned reg, struct value *value)
{
    const struct frame *frame = eval->frame;
    uint8_t bytes[S390_REG_MAX_SIZE];
    if (reg == CODE_PC) {
        value_of_integer(eval, value, (struct type){.pointers = 1}, frame->pc);
        return;
    }
    if (reg == CODE_CC) {
        value_of_integer(eval, value, type_built_in(TYPE_SIGNED, 4), s390_cc(&frame->regs));
        if (frame->at != frame->pc || !context_knows(eval->frames->ctx, reg))
            value_unavailable(value, value->type, unavailable_register(eval->frames, frame));
        return;
    }
    size_t size = s390_reg_get(&frame->regs, reg, bytes);
    struct type type = type_built_in(reg < S390_AR ? TYPE_SIGNED : TYPE_UNSIGNED, size);
    if (reg == 15 && frame_word_size(frame) == 8)
        type = (struct type){.pointers = 1};
    else if (reg >= S390_FR && reg < S390_VR)
        type.kind = TYPE_FLOAT;
    else if (size == 16)
        type = (struct type){.kind = TYPE_UNSIGNED, .size = 4, .repeat = 4};
    value_of_bytes(value, type, bytes, size);
    if (!frame->knows[reg])
        value_unavailable(value, type, unavailable_register(eval->frames, frame));
}

bool operand_type(struct eval_context *eval, const struct code_step *cast, struct type *type)
{
    *type = cast->type;
    if (!cast->text && !type->size && type->kind != TYPE_VOID)
        type->size = (uint8_t)frame_word_size(eval->frame);
    if (cast->text)
        *type = (struct type){lookup_type(eval, cast->text), .pointers = type->pointers};
    return !cast->text || type->die.addr ||
           fail(eval->error, "there is no type called %s here", cast->text);
}

bool operate_size(struct eval_context *eval, struct value *value)
{
    uint64_t size;
    if (!type_size(eval, value->type, &size))
        return fail(eval->error, "that size is not known");
    value_of_integer(eval, value, type_built_in(TYPE_UNSIGNED, 8), size);
    return true;
}

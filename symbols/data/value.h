/* The program's data as DWARF describes it: types, and values that are read when they are needed.
 */
#ifndef T390_SYMBOLS_DATA_VALUE_H
#define T390_SYMBOLS_DATA_VALUE_H

#include "symbols/data/frames.h"

enum type_kind {
    TYPE_VOID,
    TYPE_SIGNED,
    TYPE_UNSIGNED,
    TYPE_BOOLEAN,
    TYPE_ENUM,
    TYPE_POINTER,
    TYPE_FLOAT,
    TYPE_COMPLEX,
    TYPE_REFERENCE,
    TYPE_ARRAY,
    TYPE_RECORD,
    TYPE_FUNCTION,
    TYPE_OTHER,
};

/* An array of `repeat`, if that is given, of so many pointers to the entry or the built-in type. */
struct type {
    Dwarf_Die die;
    unsigned dimension; /* so many of an array's have been indexed */
    uint8_t kind, size; /* of one that is built in */
    unsigned pointers;
    uint64_t repeat;
};

enum { VALUE_MOST_HELD = 256 };

/* Why some bytes cannot be had. */
enum unavailable {
    AVAILABLE,
    UNAVAILABLE_OPTIMISED_OUT,
    UNAVAILABLE_UNREADABLE,
    UNAVAILABLE_UNKNOWN,
    UNAVAILABLE_NOT_SAVED,
    UNAVAILABLE_NOT_YET,
    UNAVAILABLE_SYNTHETIC,
    UNAVAILABLE_UNSUPPORTED,
    UNAVAILABLE_INVALID,
};

struct value {
    struct type type;
    bool is_stored; /* at `address`; else it is held here */
    uint64_t address;
    uint8_t bytes[VALUE_MOST_HELD];
    uint8_t missing[VALUE_MOST_HELD];
};

static inline struct type type_built_in(enum type_kind kind, size_t size)
{
    return (struct type){.kind = (uint8_t)kind, .size = (uint8_t)size};
}

static inline struct type type_of(Dwarf_Die die)
{
    return (struct type){.die = die_link(die, DW_AT_type)};
}

/* Without typedefs and qualifiers, and complete if any unit has the definition. */
Dwarf_Die type_die(struct type type);

enum type_kind type_kind(struct type type);
bool type_is_signed(struct type type);
bool type_is_character(struct type type);

static inline bool type_is_integral(struct type type)
{
    return type_kind(type) >= TYPE_SIGNED && type_kind(type) <= TYPE_POINTER;
}

/* What a pointer or reference is to, or an array's element. */
struct type type_target(struct type type);

/* Both are false if it is not known. An array's length may depend on the frame. */
bool type_length(struct eval_context *eval, struct type array, uint64_t *length);
bool type_size(struct eval_context *eval, struct type type, uint64_t *size);

/* As C writes it. */
void type_put_name(struct buffer *out, struct eval_context *eval, struct type type);

void value_unavailable(struct value *value, struct type type, enum unavailable missing);
void value_stored(struct value *value, struct type type, uint64_t address);
void value_of_bytes(struct value *value, struct type type, const void *bytes, size_t size);
void value_of_integer(struct eval_context *eval, struct value *value, struct type type,
                      uint64_t integer);
void value_of_float(struct eval_context *eval, struct value *value, struct type type,
                    _Float128 number);

/* What lies `offset` bytes into `whole`. The two may be one. */
void value_part(const struct value *whole, uint64_t offset, struct type type, struct value *part);

/* A member or base class of a record. The two may be one. */
void value_member(struct eval_context *eval, const struct value *record, Dwarf_Die member,
                  struct value *part);

enum unavailable value_fetch(struct eval_context *eval, const struct value *value, size_t size,
                             uint8_t *bytes);

/* Extended to 64 bits, or cut to them. */
enum unavailable value_integer(struct eval_context *eval, const struct value *value,
                               uint64_t *integer);
enum unavailable value_float(struct eval_context *eval, const struct value *value,
                             _Float128 *number);

/* If it is an object with virtual functions, makes it the whole object. False if it already is. */
bool value_make_dynamic(struct eval_context *eval, struct value *value);

/* Why a frame does not know one of its registers. */
static inline enum unavailable unavailable_register(const struct frames *frames,
                                                    const struct frame *frame)
{
    return frames->ctx->is_recorded && frame->at == frame->pc ? UNAVAILABLE_UNKNOWN
                                                              : UNAVAILABLE_NOT_SAVED;
}

/* "optimised out", and so on. */
const char *unavailable_text(enum unavailable missing);

#endif

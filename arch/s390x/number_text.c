#include "arch/s390x/number_text.h"

#include <assert.h>
#include <stdio.h>
#include <stdlib.h>

#include "arch/s390x/regs.h"

typedef unsigned __int128 wide;

enum { ROOM = sizeof(struct s390_number_text), MOST_DIGITS = 40 };

static wide load_wide(const uint8_t *bytes, size_t size)
{
    wide value = 0;
    for (size_t i = 0; i < size; i++)
        value = value << 8 | bytes[i];
    return value;
}

static wide low_bits(wide value, unsigned count)
{
    assert(count < 8 * sizeof value);
    return value & (((wide)1 << count) - 1);
}

/* The static C library for s390x lacks ldexpf128. */
static _Float128 power_of_two(int exponent)
{
    _Float128 power = 1;
    _Float128 factor = exponent < 0 ? 0.5 : 2;
    for (int left = abs(exponent); left; left /= 2) {
        power *= left % 2 ? factor : 1;
        factor *= factor;
    }
    return power;
}

/* Returns the end of the text. */
static char *put_integer(char *out, wide value)
{
    if (value > 9)
        out = put_integer(out, value / 10);
    *out++ = (char)('0' + (int)(value % 10));
    *out = '\0';
    return out;
}

/*
 * With so many digits that it is nearer to `value` than half of the gap to the next number below
 * or above. Numbers of 16 bytes have no wider type to work that out in, and must come back exactly.
 */
static void put_real(char *out, _Float128 value, _Float128 below, _Float128 above, size_t size)
{
    char format[16];
    bool is_tiny = value < above * (size == 4 ? 0x1p20 : (size == 8 ? 0x1p50 : 0x1p104));
    int digits = is_tiny ? 1 : (size == 4 ? 6 : (size == 8 ? 15 : 31));
    for (; digits < MOST_DIGITS; digits++) {
        snprintf(format, sizeof format, "%%.%dg", digits);
        strfromf128(out, ROOM - 1, format, value);
        _Float128 error = strtof128(out, NULL) - value;
        if (2 * error < above && -2 * error < below)
            return;
    }
}

static void put_bfp(char *out, wide bits, size_t size)
{
    assert(size == 4 || size == 8 || size == 16);
    unsigned exponent_bits = size == 4 ? 8 : (size == 8 ? 11 : 15);
    unsigned fraction_bits = 8 * (unsigned)size - 1 - exponent_bits;
    int largest = (1 << exponent_bits) - 1;
    int exponent = (int)(bits >> fraction_bits) & largest;
    wide fraction = low_bits(bits, fraction_bits);
    if (exponent == largest) {
        bool is_quiet = fraction >> (fraction_bits - 1);
        snprintf(out, ROOM - 1, "%s", !fraction ? "inf" : (is_quiet ? "nan" : "snan"));
        return;
    }
    _Float128 gap = power_of_two((exponent ?: 1) - largest / 2 - (int)fraction_bits);
    _Float128 value = gap * (_Float128)(fraction | (wide)(exponent != 0) << fraction_bits);
    put_real(out, value, !fraction && exponent > 1 ? gap / 2 : gap, gap, size);
}

/* The second half of an extended number has a sign and a characteristic too, which are ignored. */
static void put_hfp(char *out, wide bits, size_t size)
{
    assert(size == 4 || size == 8 || size == 16);
    unsigned fraction_bits = size == 16 ? 112 : 8 * (unsigned)size - 8;
    int characteristic = (int)(bits >> (8 * size - 8)) & 0x7f;
    wide fraction = size == 16 ? low_bits(bits >> 64, 56) << 56 | low_bits(bits, 56)
                               : low_bits(bits, fraction_bits);
    for (; fraction && !(fraction >> (fraction_bits - 4)); fraction <<= 4)
        characteristic--;
    _Float128 gap = power_of_two(4 * (characteristic - 64) - (int)fraction_bits);
    bool is_power = fraction == (wide)1 << (fraction_bits - 4);
    put_real(out, gap * (_Float128)fraction, is_power ? gap / 16 : gap, gap, size);
}

/*
 * Ten bits of densely packed decimal. Each digit has its last bit in a place of its own. A digit
 * below 8 also has two of the three pairs of bits, and the pairs that are left say which do.
 */
static unsigned declet_value(unsigned declet)
{
    enum { LARGE = 3 };
    static const uint8_t pair_of[8][3] = {
        {0, 1, LARGE},     {0, LARGE, 1},     {LARGE, 1, 0},         {LARGE, LARGE, 0},
        {LARGE, 0, LARGE}, {0, LARGE, LARGE}, {LARGE, LARGE, LARGE}, {0, 1, 2}};
    const unsigned pairs[] = {declet >> 8 & 3, declet >> 5 & 3, declet >> 1 & 3, 4};
    const unsigned last_bits[] = {declet >> 7 & 1, declet >> 4 & 1, declet & 1};
    unsigned layout = !(declet & 8) ? 7 : (pairs[2] < 3 ? pairs[2] : 3 + pairs[1]);
    unsigned value = 0;
    for (unsigned i = 0; i < 3; i++)
        value = 10 * value + 2 * pairs[pair_of[layout][i]] + last_bits[i];
    return value;
}

/* With a point where that takes at most six leading zeros, and else with an exponent. */
static void put_scaled(char *out, wide coefficient, int exponent)
{
    char digits[MOST_DIGITS];
    int count = (int)(put_integer(digits, coefficient) - digits);
    int whole = count + exponent; /* digits before the point */
    if (exponent > 0 || whole < -5)
        snprintf(out, ROOM - 1, "%c%s%se%+d", digits[0], count > 1 ? "." : "", digits + 1,
                 whole - 1);
    else if (whole > 0)
        snprintf(out, ROOM - 1, "%.*s%s%s", whole, digits, exponent ? "." : "", digits + whole);
    else
        snprintf(out, ROOM - 1, "0.%.*s%s", -whole, "00000", digits);
}

static void put_dfp(char *out, wide bits, size_t size)
{
    assert(size == 4 || size == 8 || size == 16);
    unsigned declets = size == 4 ? 2 : (size == 8 ? 5 : 11);
    unsigned continued = 8 * (unsigned)size - 6 - 10 * declets; /* bits of the exponent */
    int bias = size == 4 ? 101 : (size == 8 ? 398 : 6176);
    unsigned combination = (unsigned)(bits >> (8 * size - 6)) & 0x1f;
    if (combination >= 0x1e) {
        bool signals = bits >> (8 * size - 7) & 1;
        snprintf(out, ROOM - 1, "%s", combination == 0x1e ? "inf" : (signals ? "snan" : "nan"));
        return;
    }
    bool is_large = combination >> 3 == 3;
    wide coefficient = is_large ? 8 + (combination & 1) : combination & 7;
    unsigned exponent = (is_large ? combination >> 1 & 3 : combination >> 3) << continued |
                        (unsigned)low_bits(bits >> 10 * declets, continued);
    for (unsigned i = declets; i-- > 0;)
        coefficient = 1000 * coefficient + declet_value((unsigned)low_bits(bits >> 10 * i, 10));
    put_scaled(out, coefficient, (int)exponent - bias);
}

static void put_packed(char *out, wide bits, size_t size)
{
    unsigned sign = (unsigned)bits & 0xf;
    bool is_valid = sign > 9;
    wide value = 0;
    for (size_t i = 2 * size; i-- > 1;) {
        unsigned digit = (unsigned)(bits >> 4 * i) & 0xf;
        is_valid &= digit <= 9;
        value = 10 * value + digit;
    }
    *out = '-';
    if (is_valid)
        put_integer(out + (sign == 0xb || sign == 0xd), value);
    else
        snprintf(out, ROOM, "invalid");
}

struct s390_number_text s390_number_text(enum s390_number_format format, const uint8_t *bytes,
                                         size_t size)
{
    struct s390_number_text number = {"-"};
    wide bits = load_wide(bytes, size);
    bool is_negative = bytes[0] >> 7 && format != S390_UNSIGNED_INTEGER;
    char *out = number.text + is_negative;
    if (format == S390_BFP)
        put_bfp(out, bits, size);
    else if (format == S390_HFP)
        put_hfp(out, bits, size);
    else if (format == S390_DFP)
        put_dfp(out, bits, size);
    else if (format == S390_PACKED)
        put_packed(number.text, bits, size);
    else
        put_integer(out, is_negative ? low_bits(~bits, 8 * (unsigned)size - 1) + 1 : bits);
    return number;
}

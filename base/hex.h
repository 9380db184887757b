/* Hexadecimal digits, written where there is known to be room. Each function returns their end. */
#ifndef T390_BASE_HEX_H
#define T390_BASE_HEX_H

#include <endian.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

/* Each digit is spread to a byte of its own, and those above 9 are moved to letters. */
static inline char *hex_put_word(char *out, uint32_t word, bool upper_case)
{
    const uint64_t each = UINT64_C(0x0101010101010101);
    uint64_t digits = ((uint64_t)word << 16 | word) & UINT64_C(0x0000ffff0000ffff);
    digits = (digits << 8 | digits) & UINT64_C(0x00ff00ff00ff00ff);
    digits = (digits << 4 | digits) & 15 * each;
    uint64_t letters = (digits + 6 * each) >> 4 & each;
    digits = htobe64(digits + '0' * each + letters * (upper_case ? 'A' - '9' - 1 : 'a' - '9' - 1));
    memcpy(out, &digits, sizeof digits);
    return out + sizeof digits;
}

static inline char *hex_put_bytes(char *out, const uint8_t *bytes, size_t size, bool upper_case)
{
    const char *alphabet = upper_case ? "0123456789ABCDEF" : "0123456789abcdef";
    size_t i = 0;
    for (uint32_t word; i + sizeof word <= size; i += sizeof word) {
        memcpy(&word, bytes + i, sizeof word);
        out = hex_put_word(out, be32toh(word), upper_case);
    }
    for (; i < size; i++) {
        *out++ = alphabet[bytes[i] >> 4];
        *out++ = alphabet[bytes[i] & 15];
    }
    return out;
}

#endif

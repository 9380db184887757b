/* The machine's formats for numbers, as decimal text. It works on a host of either byte order. */
#ifndef T390_ARCH_NUMBER_TEXT_H
#define T390_ARCH_NUMBER_TEXT_H

#include <stddef.h>
#include <stdint.h>

enum s390_number_format {
    S390_NO_NUMBER,
    S390_BFP, /* binary, hexadecimal and decimal floating point, of 4, 8 or 16 bytes */
    S390_HFP,
    S390_DFP,
    S390_PACKED, /* this and the integers have 1 to 16 bytes */
    S390_SIGNED_INTEGER,
    S390_UNSIGNED_INTEGER,
};

struct s390_number_text {
    char text[56];
};

/*
 * Binary and hexadecimal floating point get the fewest digits that tell the number from its
 * neighbours. Decimal floating point keeps its trailing zeros. Packed decimal with a wrong digit
 * or sign is "invalid".
 */
struct s390_number_text s390_number_text(enum s390_number_format format, const uint8_t *bytes,
                                         size_t size);

#endif

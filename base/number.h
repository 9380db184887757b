#ifndef T390_BASE_NUMBER_H
#define T390_BASE_NUMBER_H

#include <ctype.h>
#include <errno.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>

static inline bool number_is_hex(const char *text)
{
    return text[0] == '0' && (text[1] == 'x' || text[1] == 'X');
}

/* All of the text, in decimal or with 0x. For one that is too large, errno is ERANGE. */
static inline bool number_parse(const char *text, uint64_t *number)
{
    char *end;
    errno = 0;
    *number = strtoull(text, &end, number_is_hex(text) ? 16 : 10);
    if (!isdigit((unsigned char)text[0]) || *end)
        errno = EINVAL;
    return !errno;
}

#endif

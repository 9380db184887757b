#include "colours.h"

#include <stdint.h>
#include <stdio.h>
#include <string.h>

static const char *const names[] = {"red", "green", "blue"};

const char *colour_of(const unsigned char record[4])
{
    uint32_t number;
    memcpy(&number, record, sizeof number); /* the bug: this takes the machine's byte order */
    return names[number];
}

const char *colour_from_file(const unsigned char record[4])
{
    unsigned char copy[4];
    FILE *file = tmpfile();
    if (!file)
        return NULL;
    int is_read = fwrite(record, sizeof copy, 1, file) == 1 && fseek(file, 0, SEEK_SET) == 0 &&
                  fread(copy, sizeof copy, 1, file) == 1;
    fclose(file);
    return is_read ? colour_of(copy) : NULL;
}

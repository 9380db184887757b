/* The tests for CMake and Meson: check NUMBER NAME */
#include <stdlib.h>
#include <string.h>

#include "colours.h"

int main(int argc, char **argv)
{
    if (argc != 3)
        return 2;
    const unsigned char record[4] = {(unsigned char)atoi(argv[1])};
    const char *name = colour_from_file(record);
    return !name || strcmp(name, argv[2]) != 0;
}

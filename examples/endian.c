/* Checks a level. It accepts 1 to 9 on a little-endian machine, and has a bug on IBM Z. */
#include <stdio.h>
#include <stdlib.h>

struct settings {
    long level;
} settings;

static void store_int(void *place, int value)
{
    *(int *)place = value;
}

static int is_valid(const struct settings *given)
{
    if (given->level > 9)
        return 0;
    return 1;
}

int main(int argc, char **argv)
{
    store_int(&settings.level, argc > 1 ? atoi(argv[1]) : 0);
    puts(is_valid(&settings) ? "accepted" : "too high");
    return 0;
}

/* A function leaves its result unset on one path. */
#include "tests/programs/mistakes/mistake.h"

APART void parse(const char *text, int *number)
{
    if (*text || !WRONG)
        *number = *text;
}

int main(void)
{
    int number;
    parse("", &number);
    if (number > 3) /* <- used */
        puts("large");
    return 0;
}

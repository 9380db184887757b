/* An index comes from the part of a block that realloc has added. */
#include "tests/programs/mistakes/mistake.h"

long squares[4] = {0, 1, 4, 9};

int main(void)
{
    unsigned char *digits = calloc(8, 1);
    escape(digits);
    digits = realloc(digits, 4000); /* <- allocated */
    escape(digits);
    show(squares[digits[WRONG ? 3000 : 7] & 3]); /* <- used */
    free(digits);
    return 0;
}

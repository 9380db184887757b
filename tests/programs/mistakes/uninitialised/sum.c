/* A sum of doubles does not start from zero. */
#include "tests/programs/mistakes/mistake.h"

APART void add(double *sum, double term)
{
    *sum += term;
}

int main(void)
{
    double *sum = malloc(sizeof *sum); /* <- allocated */
    if (!WRONG)
        *sum = 0;
    add(sum, 1.5);
    if (*sum > 1) /* <- used */
        puts("more");
    free(sum);
    return 0;
}

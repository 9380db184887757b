/* A union is given a long, and asked for an int. */
#include "tests/programs/mistakes/mistake.h"

struct setting {
    int kind;
    union {
        int small;
        long large;
    } as;
};

APART void set(struct setting *setting, long value)
{
    setting->as.large = value; /* <- stored */
}

APART long next(const struct setting *setting)
{
    return (WRONG ? setting->as.small : setting->as.large) + 1; /* <- fetched */
}

int main(void)
{
    struct setting setting = {0};
    set(&setting, 77);
    show(next(&setting));
    return 0;
}

/* One bit of a byte is set, and another is tested. */
#include "tests/programs/mistakes/mistake.h"

struct flags {
    unsigned is_open : 1, is_dirty : 1;
};

APART void open_file(struct flags *flags)
{
    flags->is_open = 1;
    if (!WRONG)
        flags->is_dirty = 0;
}

int main(void)
{
    struct flags flags;
    open_file(&flags);
    if (flags.is_open)
        puts("open");
    if (flags.is_dirty) /* <- used */
        puts("dirty");
    return 0;
}

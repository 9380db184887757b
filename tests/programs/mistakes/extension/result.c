/* An assembler function returns an int whose high half is left over from an address. */
#include "tests/programs/mistakes/mistake.h"

int first(const int *numbers);

int main(void)
{
    int numbers[] = {-7};
    show(first(numbers));
    return 0;
}

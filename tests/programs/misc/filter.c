/* Copies its input to its output, inverted to its error output, and exits with 42. */
#include "tests/programs/hazard.h"

static unsigned char bytes[65536];

int main(void)
{
    for (ssize_t size; (size = read(STDIN_FILENO, bytes, sizeof bytes)) > 0;) {
        CHECK(write(STDOUT_FILENO, bytes, (size_t)size) == size);
        for (ssize_t i = 0; i < size; i++)
            bytes[i] ^= 0xff;
        CHECK(write(STDERR_FILENO, bytes, (size_t)size) == size);
    }
    return 42;
}

/* Stores into its variables in several ways. With an argument, it then crashes. */
#include <string.h>
#include <unistd.h>

long total, untouched;
char name[8];

__attribute__((noinline)) void add(long amount)
{
    total += amount; /* the adding */
}

int main(int argc, char **argv)
{
    static volatile int rounds;
    for (long i = 1; i <= 100; i++) {
        add(i);
        rounds++; /* the counting */
    }
    if (read(STDIN_FILENO, name, 3) < 0)
        return 1;
    if (argc > 1)
        *(volatile long *)total = (long)argv; // NOLINT(performance-no-int-to-ptr)
    _exit(total != 5050);
}

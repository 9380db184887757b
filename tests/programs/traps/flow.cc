/* Passes control in every way: callbacks, tail calls, longjmp, an exception and a signal. */
#include <setjmp.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

#define KEPT extern "C" __attribute__((noipa, used)) // NOLINT(clang-diagnostic-unknown-attributes)

static jmp_buf back;
static volatile int sum;

KEPT int leaf(int a, int b)
{
    sum = sum + a;
    return a + b;
}

KEPT int tail(int a)
{
    return leaf(a, 0x20);
}

KEPT int compare(const void *a, const void *b)
{
    return *static_cast<const int *>(a) - *static_cast<const int *>(b);
}

KEPT void jumper()
{
    longjmp(back, 1);
}

KEPT void thrower(int depth)
{
    if (!depth)
        throw 7;
    thrower(depth - 1);
    sum = 0;
}

KEPT void handler(int number)
{
    sum = leaf(number, 0) + 1;
}

int main()
{
    int pair[] = {2, 1};
    sum = tail(3) + 1;
    qsort(pair, 2, sizeof pair[0], compare);
    if (!setjmp(back))
        jumper();
    try {
        thrower(1);
    } catch (int) {
        leaf(1, 1);
    }
    signal(SIGUSR1, handler);
    raise(SIGUSR1);
    _exit(leaf(pair[0], -1));
}

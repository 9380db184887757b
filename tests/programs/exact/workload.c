/* A little of all that compilers make. */
#include "tests/programs/exact/start.h"

#define APART __attribute__((noinline))

static int numbers[24];
static char text[48];
static volatile double reals[4];
static volatile long double wide;
static long counter;
static struct record {
    unsigned char tag : 3, level : 5;
    short parts[9];
} records[2];

APART static void shuffle(unsigned seed)
{
    for (int i = 0; i < 24; i++) {
        seed = seed * 1103515245 + 12345;
        numbers[i] = (int)(seed >> 20) - 2000;
    }
}

APART static void sort(int count, int (*before)(int, int))
{
    for (int i = 1; i < count; i++) {
        int moved = numbers[i];
        int j = i;
        for (; j > 0 && before(moved, numbers[j - 1]); j--)
            numbers[j] = numbers[j - 1];
        numbers[j] = moved;
    }
}

static int less(int a, int b)
{
    return a < b;
}

APART static int print(unsigned long value, int at)
{
    if (value >= 10)
        at = print(value / 10, at);
    text[at] = (char)('0' + value % 10);
    return at + 1;
}

APART static long choose(int which, long value)
{
    switch (which) {
    case 0:
        return value / numbers[1];
    case 1:
        return (long)((unsigned __int128)value * 0x9e3779b97f4a7c15 >> 64);
    case 2:
        return (long)__builtin_bswap64((unsigned long)value);
    case 3:
        return value << 7 | (long)((unsigned long)value >> 57);
    case 4:
        return value > numbers[2] ? value : numbers[3];
    case 5:
        return __atomic_fetch_add(&counter, value, __ATOMIC_SEQ_CST);
    default:
        return value % 97;
    }
}

int work(void)
{
    shuffle(390);
    sort(10, less);
    long sum = 0;
    for (int i = 0; i < 24; i++)
        sum += (long)numbers[i] * numbers[23 - i];
    for (int i = 0; i < 7; i++)
        sum += choose(i, sum | 1);
    print((unsigned long)sum, 0);
    reals[0] = numbers[0];
    reals[1] = reals[0] * 1.5 + numbers[5] / 7.0;
    wide = (long double)reals[1] * reals[0];
    records[0].level = (unsigned char)(sum & 31);
    records[0].parts[8] = (short)wide;
    records[1] = records[0];
    return (int)(sum + records[1].level) & 63;
}

/* Calls with arguments and results of many types. It is built as C and as C++. */
#include <stdbool.h>
#include <stdlib.h>

#ifdef __clang__
#define APART __attribute__((noinline))
#else
#define APART __attribute__((noipa))
#endif

enum colour { RED, GREEN };

struct pair {
    short left, right;
};

struct wrapped {
    double inner;
};

struct big {
    long first, second, third;
};

volatile double sink;
volatile int one = 1;

APART double scale(double x, int n, float y)
{
    return x * n + y;
}

APART float many(int a, long b, unsigned char c, short d, unsigned e, int f, long long g, double p,
                 double q, double r, double s, float t)
{
    return (float)((double)(a + b + c + d + e + f + g) + p + q + r + s + t);
}

APART long double widen(long double x, long long by)
{
    return x * by;
}

APART struct big gather(struct pair pair, struct wrapped wrapped, struct big big)
{
    struct big result = {pair.left + pair.right, (long)wrapped.inner, big.third};
    return result;
}

APART bool judge(const char *text, enum colour colour, double (*then)(double, int, float))
{
    return *text && colour == GREEN && then;
}

APART void note(int count, ...)
{
    sink = count;
}

/* An optimising compiler passes it only what it needs. */
static __attribute__((noinline)) int altered(int unused, int factor, int value)
{
    (void)unused;
    return factor * value + one;
}

#ifdef __cplusplus
struct owner {
    int handle;
    ~owner()
    {
        sink = handle;
    }
};

APART int lend(owner held, int &count)
{
    return held.handle + count;
}
#elif !defined __clang__
APART _Decimal64 price(_Decimal64 amount)
{
    return amount;
}
#endif

int main(void)
{
    struct pair pair = {-3, (short)(4 * one)};
    struct wrapped wrapped = {6.5};
    struct big big = {one, 2, 3L * one};
    sink = scale(0.1, -3, 2.5F);
    sink = many(-1, -2, 200, -4, 4000000000U, -6, 1LL << 40, 0.5, 1.5, 2.5, 3.5, 4.25F);
    sink = (double)widen(1.25L, -8);
    sink = (double)gather(pair, wrapped, big).third;
    sink = judge("a\tb", GREEN, scale);
    note(2, 3, 4);
    sink = altered(one, 7, one + 1);
    sink = abs(-one);
#ifdef __cplusplus
    int count = 5;
    sink = lend(owner{9}, count);
#elif !defined __clang__
    price(19.90DD);
#endif
    return 0;
}

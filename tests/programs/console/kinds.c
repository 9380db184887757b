/* Has data of every kind. Tests stop in `pause_here`, and look at its callers. */
#include <stdbool.h>
#include <stddef.h>

enum colour { RED, GREEN = 5, BLUE = -2 };
enum access { READ = 1, WRITE = 2, RUN = 4 };

struct bits {
    unsigned a : 3;
    int b : 7;
    unsigned long long c : 40;
    bool d : 1;
    enum colour e : 4;
};

union either {
    unsigned word;
    short halves[2];
};

struct node {
    int key;
    struct node *next;
};

typedef struct {
    char name[4];
    struct {
        float x, y;
    };
    union either inner;
} shape;

static int twice(int n)
{
    return 2 * n;
}

signed char tiny = -3;
unsigned char letter = 'A';
short small = -300;
unsigned long huge = 18446744073709551615UL;
__int128 vast = -((__int128)1 << 100);
bool truth = true;
float single = 0.1F;
double real = -2.5e-300;
long double extended = 1.0L / 3;
_Complex double plane = 1.5 + 2.0i;
enum colour colour = BLUE, stray = (enum colour)7;
enum access rights = READ | RUN;
const char *text = "tab\there";
struct bits bits = {5, -17, 0x123456789a, true, BLUE};
union either either = {0x00010002};
shape square = {{'a', 'b', 'c', 'd'}, {1.5F, -2}, {7}};
int grid[2][3] = {{1, 2, 3}, {4, 5, 6}};
int many[40] = {[39] = 1};
int (*operation)(int) = twice;
int (*row)[3] = &grid[1];
struct node ring[2] = {{1, &ring[1]}, {2, &ring[0]}};
struct node *wild = (struct node *)16;
__thread long own = 77;
__thread char own_too = 'z';
volatile long sink;

__attribute__((noinline)) void pause_here(long number, const void *pointer)
{
    sink = number + (pointer != NULL);
}

static inline __attribute__((always_inline)) long folded(long seed, int factor)
{
    long product = seed * factor;
    pause_here(product, NULL);
    return product + sink;
}

__attribute__((noinline)) long measure(int length, double scale, struct node pair, int spent)
{
    static int calls;
    int series[length];
    long total = spent * 3L + sink;
    calls++;
    for (int i = 0; i < length; i++)
        series[i] = i * i + calls;
    pause_here(length, series);
    {
        long inner = total + pair.key;
        total += folded(inner, length);
    }
    return total + series[length - 1] + (long)(scale * (double)sink);
}

int main(int argc, char **argv)
{
    own += own_too;
    long result = measure(argc + 3, 0.25 * argc, ring[argc - 1], argc + 40);
    return result == 0 || !argv;
}

/* Computes with all kinds of register and no system call, checking itself, until SIGUSR1. */
#include "tests/programs/hazard.h"

typedef unsigned vector __attribute__((vector_size(16)));

static volatile int must_end;

static void on_signal(int number, siginfo_t *info, void *context)
{
    (void)info, (void)context;
    must_end = number;
}

__attribute__((noinline)) static unsigned twice(unsigned value)
{
    return 2 * value;
}

int main(void)
{
    unsigned (*volatile call)(unsigned) = twice;
    handle(SIGUSR1, on_signal, 0);
    mask_signal(SIG_BLOCK, SIGUSR2);
    CHECK(SAY("ready"));
    while (!must_end) {
        vector lanes = {0};
        double real = 0;
        unsigned sum = 0;
        for (unsigned i = 1; i <= 1000; i++) {
            sum += call(i);
            real += 0.5;
            for (int j = 0; j < 20 && !must_end; j++)
                lanes += (vector){1, 2, 3, 4};
        }
        CHECK(sum == 1001000 && real == 500 && (must_end || lanes[3] == 80000) &&
              lanes[2] == 3 * lanes[0]);
    }
    CHECK(is_blocked(SIGUSR2) && !is_blocked(SIGUSR1));
    PASS();
}

/* Threads in the same few instructions: none may slip past a breakpoint. Marks: 60. */
#include "tests/programs/hazard.h"

static int counter;

static void *count(void *unused)
{
    for (int i = 0; i < 20; i++) {
        __atomic_fetch_add(&counter, 1, __ATOMIC_SEQ_CST);
        mark();
    }
    return unused;
}

int main(void)
{
    pthread_t first = start_thread(count, NULL);
    pthread_t second = start_thread(count, NULL);
    count(NULL);
    pthread_join(first, NULL);
    pthread_join(second, NULL);
    CHECK(counter == 60);
    PASS();
}

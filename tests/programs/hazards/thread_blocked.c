/* One thread sleeps in read, and one spins, until a third gets on. Marks: 3. */
#include "tests/programs/hazard.h"

static int ends[2];
static volatile int is_done;

static void *sleeper(void *unused)
{
    char byte;
    CHECK(read(ends[0], &byte, 1) == 1);
    mark();
    is_done = 1;
    return unused;
}

static void *spinner(void *unused)
{
    while (!is_done)
        continue;
    mark();
    return unused;
}

int main(void)
{
    CHECK(pipe(ends) == 0);
    pthread_t first = start_thread(sleeper, NULL);
    pthread_t second = start_thread(spinner, NULL);
    mark();
    CHECK(write(ends[1], "x", 1) == 1);
    pthread_join(first, NULL);
    pthread_join(second, NULL);
    PASS();
}

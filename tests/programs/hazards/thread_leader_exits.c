/* The first thread ends first, and the other still maps things. Marks: 1. */
#include "tests/programs/hazard.h"

static int leader;

static void *outlive(void *unused)
{
    await_state(leader, 'Z');
    map_page(PROT_READ | PROT_EXEC);
    mark();
    PASS();
    return unused;
}

int main(void)
{
    leader = open("/proc/thread-self/stat", O_RDONLY);
    start_thread(outlive, NULL);
    syscall(SYS_exit, 0);
}

/* Its second thread ends once it is traced and has been told to. The first then calls mark. */
#include "tests/programs/hazard.h"

static void *wait_for_input(void *unused)
{
    char byte;
    CHECK(SAY("ready") && read(STDIN_FILENO, &byte, 1) == 1);
    return unused;
}

int main(void)
{
    pthread_join(start_thread(wait_for_input, NULL), NULL);
    mark();
    PASS();
}

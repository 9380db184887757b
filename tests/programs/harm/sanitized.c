/* For AddressSanitizer: has a second thread at its end and, with an argument, a leak. */
#include "tests/programs/hazard.h"

void *volatile kept;

static void *rest(void *unused)
{
    pause();
    return unused;
}

int main(int argc, char **argv)
{
    start_thread(rest, argv);
    for (int i = 0; i < (argc > 1 ? 20 : 1); i++)
        kept = malloc(390);
    mark();
    return !SAY("ok");
}

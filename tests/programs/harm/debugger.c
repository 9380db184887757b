/* Traces its own child, as a debugger does. */
#include "tests/programs/hazard.h"

#include <sys/ptrace.h>

int main(void)
{
    pid_t child = fork();
    if (child == 0)
        _exit(ptrace(PTRACE_TRACEME, 0, 0, 0) != 0 || raise(SIGUSR1) != 0);
    CHECK(WSTOPSIG(status_of(child)) == SIGUSR1);
    CHECK(ptrace(PTRACE_CONT, child, 0, 0) == 0 && status_of(child) == 0);
    PASS();
}

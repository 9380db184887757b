/*
 * bare_step COUNT PROGRAM: the least that a tracer can do. It steps from the program's first
 * 0x0001.
 */
#include <elf.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/ptrace.h>
#include <sys/uio.h>
#include <sys/wait.h>
#include <unistd.h>

int main(int argc, char **argv)
{
    if (argc != 3)
        return 2;
    pid_t child = fork();
    if (child == 0) {
        ptrace(PTRACE_TRACEME, 0, 0, 0);
        return execl(argv[2], argv[2], "trap", NULL);
    }
    int status;
    waitpid(child, &status, 0);
    ptrace(PTRACE_CONT, child, 0, 0);
    waitpid(child, &status, 0);

    unsigned long registers[27];
    for (long left = strtol(argv[1], NULL, 10); left > 0; left--) {
        ptrace(PTRACE_SINGLESTEP, child, 0, 0);
        waitpid(child, &status, 0);
        if (!WIFSTOPPED(status) || WSTOPSIG(status) != SIGTRAP ||
            ptrace(PTRACE_GETREGSET, child, NT_PRSTATUS,
                   &(struct iovec){registers, sizeof registers}))
            return 1;
    }
    return kill(child, SIGKILL);
}

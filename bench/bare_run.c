/*
 * bare_run stores|fetches|calls COMMAND...: what the machine charges a tracer that does no more
 * than set a PER range which is never met, or stop at each system call.
 */
#include <asm/ptrace.h>
#include <stddef.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

enum { TRACE_ME = 0, POKE_USER = 6, CONTINUE = 7, TO_CALL = 24 };

static void set_per(pid_t child, unsigned long events)
{
    syscall(SYS_ptrace, POKE_USER, child, offsetof(struct user_regs_struct, per_info.starting_addr),
            0x1000UL);
    syscall(SYS_ptrace, POKE_USER, child, offsetof(struct user_regs_struct, per_info.ending_addr),
            0x1007UL);
    syscall(SYS_ptrace, POKE_USER, child, offsetof(struct user_regs_struct, per_info), events);
}

int main(int argc, char **argv)
{
    int status;
    pid_t child = argc > 2 ? fork() : -1;
    if (child == 0) {
        syscall(SYS_ptrace, TRACE_ME, 0, 0, 0);
        _exit(execv(argv[2], argv + 2));
    }
    if (waitpid(child, &status, 0) != child)
        return 1;
    if (argv[1][0] != 'c')
        set_per(child, argv[1][0] == 's' ? 0x20200000UL : 0x40000000UL);
    do
        syscall(SYS_ptrace, argv[1][0] == 'c' ? TO_CALL : CONTINUE, child, 0, 0);
    while (waitpid(child, &status, 0) == child && WIFSTOPPED(status));
    return status != 0;
}

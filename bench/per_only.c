/* per_only COMMAND...: runs it with a PER range that is never stored into, and does no more. */
#include <asm/ptrace.h>
#include <stddef.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

enum { TRACE_ME = 0, POKE_USER = 6, CONTINUE = 7 };

int main(int argc, char **argv)
{
    int status;
    pid_t child = argc > 1 ? fork() : -1;
    if (child == 0) {
        syscall(SYS_ptrace, TRACE_ME, 0, 0, 0);
        _exit(execv(argv[1], argv + 1));
    }
    if (waitpid(child, &status, 0) != child)
        return 1;
    syscall(SYS_ptrace, POKE_USER, child, offsetof(struct user_regs_struct, per_info.starting_addr),
            0x1000UL);
    syscall(SYS_ptrace, POKE_USER, child, offsetof(struct user_regs_struct, per_info.ending_addr),
            0x1007UL);
    syscall(SYS_ptrace, POKE_USER, child, offsetof(struct user_regs_struct, per_info),
            0x20200000UL);
    syscall(SYS_ptrace, CONTINUE, child, 0, 0);
    return waitpid(child, &status, 0) != child || status != 0;
}

#include "tracer/ptrace/refusal.h"

#include "tracer/ptrace/procfs.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

int refusal_yama_scope(void)
{
    return (int)procfs_number("/proc/sys/kernel/yama/ptrace_scope", 10);
}

bool refusal_explain(int pid, int cause, struct error *error)
{
    uint64_t tracer = pid ? procfs_status(pid, "TracerPid", 10) : 0;
    int scope = refusal_yama_scope();
    if (cause == ENOSYS)
        return fail(error,
                    "there is no ptrace here, as under qemu-user; run the t390 that is built "
                    "for the host, which starts a whole s390x machine by itself");
    if (cause == ESRCH)
        return fail(error, "there is no process %d; check the number with ps", pid);
    if (tracer)
        return fail(error, "process %d is already traced by process %d; detach that one first", pid,
                    (int)tracer);
    if (scope >= 3)
        return fail(error,
                    "ptrace is turned off by Yama (kernel.yama.ptrace_scope is 3); lower the "
                    "setting in /etc/sysctl.d and reboot");
    if (pid && geteuid() && procfs_status(pid, "Uid", 10) != getuid())
        return fail(error, "process %d belongs to another user; run t390 as that user, or as root",
                    pid);
    if (geteuid() && scope > (pid ? 0 : 1))
        return fail(error,
                    "ptrace is refused by Yama (kernel.yama.ptrace_scope is %d); run t390 as "
                    "root, or: sudo sysctl kernel.yama.ptrace_scope=0",
                    scope);
    if (procfs_status(getpid(), "Seccomp", 10))
        return fail(error, "ptrace is refused, probably by a container's seccomp filter; start the "
                           "container with --cap-add=SYS_PTRACE --security-opt seccomp=unconfined");
    return fail(error,
                "ptrace is refused: %s; run t390 as root and not under another tracer, and in "
                "a container give it --cap-add=SYS_PTRACE",
                strerror(cause));
}

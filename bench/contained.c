/*
 * contained [kill=NUMBER|deny=NUMBER] COMMAND...: runs a command under a seccomp filter like a
 * container's. That has a long list of calls which it permits, and all others fail with EPERM. One
 * more call can be made to kill, or to fail.
 */
#include <errno.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

enum { NUMBERS = 470 };

static struct sock_filter filter[2 * NUMBERS + 4] = {BPF_STMT(BPF_LD | BPF_W | BPF_ABS, 0)};
static unsigned short length = 1;

static void add_rule(unsigned number, unsigned action)
{
    filter[length++] = (struct sock_filter)BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, number, 0, 1);
    filter[length++] = (struct sock_filter)BPF_STMT(BPF_RET | BPF_K, action);
}

static int is_withheld(unsigned number)
{
    static const unsigned withheld[] = {SYS_mount, SYS_umount2, SYS_reboot, SYS_setns,
                                        SYS_kcmp,  SYS_unshare, SYS_bpf,    SYS_keyctl};
    for (size_t i = 0; i < sizeof withheld / sizeof *withheld; i++)
        if (withheld[i] == number)
            return 1;
    return 0;
}

int main(int argc, char **argv)
{
    const char *number = argc > 1 && argv[1][0] != '/' ? strchr(argv[1], '=') : NULL;
    char **command = argv + (number ? 2 : 1);
    if (number)
        add_rule((unsigned)strtol(number + 1, NULL, 10),
                 argv[1][0] == 'k' ? SECCOMP_RET_KILL_PROCESS : SECCOMP_RET_ERRNO | EPERM);
    for (unsigned call = 0; call < NUMBERS; call++)
        if (!is_withheld(call))
            add_rule(call, SECCOMP_RET_ALLOW);
    filter[length++] = (struct sock_filter)BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | EPERM);
    if (*command && prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0 &&
        prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &(struct sock_fprog){length, filter}) == 0)
        execvp(command[0], command);
    perror("contained");
    return 1;
}

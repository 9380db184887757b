/* Makes calls through socketcall and ipc, whichever way the C library would choose. */
#include "tests/programs/hazard.h"

#include <linux/net.h>
#include <sys/socket.h>

int main(void)
{
    enum { SHMGET = 23, SHMCTL = 24 };
    int ends[2];
    char got[8];
    CHECK(syscall(SYS_socketcall, SYS_SOCKETPAIR, (long[]){AF_UNIX, SOCK_STREAM, 0, (long)ends}) ==
          0);
    CHECK(syscall(SYS_socketcall, SYS_SEND, (long[]){ends[0], (long)"hi\n", 3, 0}) == 3);
    CHECK(syscall(SYS_socketcall, SYS_RECVFROM, (long[]){ends[1], (long)got, 8, 0, 0, 0}) == 3);
    CHECK(syscall(SYS_socketcall, SYS_LISTEN, 8) == -1);
    long id = syscall(SYS_ipc, SHMGET, 0, 4096, 0600, 0);
    CHECK(syscall(SYS_ipc, SHMCTL, id, 0, 0, 0) == 0);
    PASS();
}

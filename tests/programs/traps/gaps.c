/* Stores and registers that a recording of `look` alone does not see. */
#include <string.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

volatile long value;
struct {
    char room[4];
    long beyond;
} box;

__attribute__((noinline)) double look(double number)
{
    value += 1;
    return number + number;
}

/* A split function, with its cold part first. */
void split(void);
__asm__(".type split.cold,@function\nsplit.cold: nopr\n br %r14\n.size split.cold,4\n"
        ".type split,@function\nsplit: nopr\n j split.cold\n.size split,6");

int main(int argc, char **argv)
{
    int pair[2];
    look(1);
    value = 10;
    look(3);
    split();
    socketpair(AF_UNIX, SOCK_DGRAM, 0, pair);
    send(pair[0], "a datagram that is cut", 22, 0);
    if (syscall(SYS_recvfrom, pair[1], box.room, sizeof box.room, MSG_TRUNC, NULL, NULL) != 22)
        return 1;
    if (!fork())
        _exit(!strrchr(argv[argc - 1], '/'));
    return wait(NULL) < 0;
}

/* Runs a command on a new pseudo-terminal, as sshd would. */
#include "tests/programs/hazard.h"

#include <poll.h>
#include <pty.h>

int main(int argc, char **argv)
{
    int master;
    struct termios modes;
    CHECK(argc > 1 && tcgetattr(STDIN_FILENO, &modes) == 0);
    cfmakeraw(&modes);
    tcsetattr(STDIN_FILENO, TCSANOW, &modes);
    if (forkpty(&master, NULL, NULL, NULL) == 0)
        return execvp(argv[1], argv + 1);

    struct pollfd fds[] = {{STDIN_FILENO, POLLIN, 0}, {master, POLLIN, 0}};
    while (poll(fds, 2, -1) > 0) {
        char bytes[256];
        ssize_t size = read(fds[0].revents ? STDIN_FILENO : master, bytes, sizeof bytes);
        if (size <= 0 ||
            write(fds[0].revents ? master : STDOUT_FILENO, bytes, (size_t)size) != size)
            break;
    }
    return 0;
}

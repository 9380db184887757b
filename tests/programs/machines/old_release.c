/* old_release COMMAND...: runs a command for which uname gives the kernel's release as 2.6. */
#include <sys/personality.h>
#include <unistd.h>

int main(int argc, char **argv)
{
    return argc < 2 || personality(UNAME26) < 0 || execvp(argv[1], argv + 1);
}

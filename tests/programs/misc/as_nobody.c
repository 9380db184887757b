/* Runs a command as a user with no privileges. */
#include "tests/programs/hazard.h"

int main(int argc, char **argv)
{
    CHECK(argc > 1 && setgid(65534) == 0 && setuid(65534) == 0);
    return execv(argv[1], argv + 1);
}

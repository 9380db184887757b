/* Each way of making a child. Marks: 1, and 5 more in children. */
#include "tests/programs/hazard.h"

#include <linux/sched.h>
#include <spawn.h>

__attribute__((noreturn)) static void be_child(void)
{
    mark();
    _exit(7);
}

static void await(pid_t child)
{
    if (child == 0)
        be_child();
    CHECK(status_of(child) == 7 << 8);
}

int main(int argc, char **argv)
{
    if (argc > 1)
        be_child();
    char *again[] = {argv[0], "again", NULL};
    await(fork());
    await((pid_t)syscall(SYS_clone3, &(struct clone_args){.exit_signal = SIGCHLD},
                         sizeof(struct clone_args)));
    // NOLINTBEGIN(clang-analyzer-*): vfork is what is tested
    pid_t child = vfork();
    if (child == 0)
        be_child();
    // NOLINTEND(clang-analyzer-*)
    await(child);
    CHECK(posix_spawn(&child, argv[0], NULL, NULL, again, NULL) == 0);
    await(child);
    if ((child = fork()) == 0)
        execve(argv[0], again, NULL);
    await(child);
    mark();
    PASS();
}

#include "tracer/schedule/launch.h"

#include <elf.h>
#include <errno.h>
#include <fcntl.h>
#include <sys/personality.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/elf_file.h"
#include "base/io.h"
#include "tracer/ptrace/interrupts.h"
#include "tracer/ptrace/refusal.h"
#include "tracer/schedule/threads.h"

/* Waits until it is seized. If exec fails, its errno is its exit status. */
__attribute__((noreturn)) static void become_program(const char *path, char *const argv[], int gate,
                                                     sighandler_t sigchld)
{
    char go;
    signal(SIGCHLD, sigchld);
    interrupts_restore_inherited();
    if (TEMP_FAILURE_RETRY(read(gate, &go, 1)) == 1)
        execv(path, argv);
    _exit(errno);
}

static bool is_31_bit(const char *path)
{
    SCOPED_ELF struct elf_file file = elf_file_open(path);
    return elf_file_is_s390(&file, ELFCLASS32);
}

/* Takes the child as far as its exec, and leaves that stop for the main loop. */
static bool await_exec(struct tracer *tracer, const char *path, struct error *error)
{
    for (;;) {
        int status = 0;
        TEMP_FAILURE_RETRY(waitpid(tracer->root, &status, __WALL));
        if (WIFEXITED(status) && WEXITSTATUS(status) == ENOEXEC && is_31_bit(path))
            return fail_as(error, STATUS_CANNOT_RUN,
                           "cannot run %s: it is a 31-bit program, and this kernel has no support "
                           "for those; use one that is built with CONFIG_COMPAT",
                           path);
        if (WIFEXITED(status))
            return fail_as(error,
                           WEXITSTATUS(status) == ENOENT ? STATUS_NOT_FOUND : STATUS_CANNOT_RUN,
                           "cannot run %s: %s", path, strerror(WEXITSTATUS(status)));
        if (!WIFSTOPPED(status) || status >> 16 == PTRACE_EVENT_EXEC) {
            tracer->pushed_tid = tracer->root;
            tracer->pushed_status = status;
            return true;
        }
        ptrace(PTRACE_CONT, tracer->root, 0, (uintptr_t)(status >> 16 ? 0 : WSTOPSIG(status)));
    }
}

bool launch_begin(struct tracer *tracer, sighandler_t sigchld, struct error *error)
{
    const struct tracer_options *options = &tracer->options;
    int gate[2];
    /* It takes effect at the child's exec. */
    if (options->fixes_addresses &&
        personality((unsigned)personality(UINT32_MAX) | ADDR_NO_RANDOMIZE) < 0)
        return fail(error, "--no-aslr is refused here: %s; leave it out", strerror(errno));
    if (pipe2(gate, O_CLOEXEC) != 0 || (tracer->root = fork()) < 0)
        return fail(error, "cannot start a process: %s", strerror(errno));
    if (tracer->root == 0) {
        close(gate[1]);
        become_program(options->path, options->argv, gate[0], sigchld);
    }
    close(gate[0]);
    interrupts_begin(tracer->root, tracer->policy->has_debugger);

    /* Without its tracer a stepped program would die of a trap anyway. */
    tracer->ptrace_options |= options->engine == ENGINE_STEP ? PTRACE_O_EXITKILL : 0;
    bool is_seized = ptrace(PTRACE_SEIZE, tracer->root, 0, tracer->ptrace_options) == 0 &&
                     io_write(gate[1], "", 1) == 1;
    io_close(&gate[1]);
    if (!is_seized)
        return refusal_explain(0, errno, error);
    if (!await_exec(tracer, options->path, error))
        return false;

    tracer->is_parent = true;
    threads_join(tracer, threads_add(tracer, tracer->root), threads_new_process(tracer->root));
    return true;
}

#include "view/task.h"

#include <errno.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <unistd.h>

#include "base/io.h"
#include "base/run.h"

enum { NICENESS = 10 };

pid_t task_begin(struct task *task, struct error *error)
{
    task->file = memfd_create("t390-answer", MFD_CLOEXEC);
    pid_t child = task->file < 0 ? -1 : fork();
    if (child < 0) {
        error_set(error, STATUS_FAILED, "cannot start a process: %s", strerror(errno));
        io_close(&task->file);
    } else if (child) {
        task->child = child;
    } else {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        signal(SIGTERM, SIG_DFL);
        setpriority(PRIO_PROCESS, 0, getpriority(PRIO_PROCESS, 0) + NICENESS);
    }
    return child;
}

void task_finish(struct task *task, struct bytes answer)
{
    _exit(io_write(task->file, answer.data, answer.size) != answer.size);
}

bool task_collect(struct task *task, struct error *error)
{
    int status = 0;
    if (!task->child || !waitpid(task->child, &status, WNOHANG))
        return true;
    task->child = 0;
    task->is_done = !status && lseek(task->file, 0, SEEK_SET) == 0 &&
                    io_read_all(task->file, &task->answer) && task->answer.size;
    io_close(&task->file);
    return task->is_done ||
           fail(error, "the process that read the recording has ended with status %d",
                run_exit_status(status));
}

void task_free(struct task *task)
{
    if (task->child) {
        kill(task->child, SIGKILL);
        waitpid(task->child, NULL, 0);
        io_close(&task->file);
    }
    buffer_free(&task->answer);
}

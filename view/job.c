#include "view/job.h"

#include <errno.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <unistd.h>

#include "base/io.h"
#include "base/run.h"

enum { NICENESS = 10 };

pid_t job_begin(struct job *job, struct error *error)
{
    job->file = memfd_create("t390-answer", MFD_CLOEXEC);
    pid_t child = job->file < 0 ? -1 : fork();
    if (child < 0) {
        error_set(error, STATUS_FAILED, "cannot start a process: %s", strerror(errno));
        io_close(&job->file);
    } else if (child) {
        job->child = child;
    } else {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        signal(SIGTERM, SIG_DFL);
        setpriority(PRIO_PROCESS, 0, getpriority(PRIO_PROCESS, 0) + NICENESS);
    }
    return child;
}

void job_finish(struct job *job, struct bytes answer)
{
    _exit(io_write(job->file, answer.data, answer.size) != answer.size);
}

bool job_collect(struct job *job, struct error *error)
{
    int status = 0;
    if (!job->child || !waitpid(job->child, &status, WNOHANG))
        return true;
    job->child = 0;
    job->is_done = !status && lseek(job->file, 0, SEEK_SET) == 0 &&
                   io_read_all(job->file, &job->answer) && job->answer.size;
    io_close(&job->file);
    return job->is_done ||
           fail(error, "the process that read the recording has ended with status %d",
                run_exit_status(status));
}

void job_free(struct job *job)
{
    if (job->child) {
        kill(job->child, SIGKILL);
        waitpid(job->child, NULL, 0);
        io_close(&job->file);
    }
    buffer_free(&job->answer);
}

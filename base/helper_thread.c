#include "base/helper_thread.h"

#include <sched.h>
#include <signal.h>
#include <sys/prctl.h>

bool helper_thread_is_possible(void)
{
    cpu_set_t cpus;
    return prctl(PR_GET_SECCOMP) <= 0 && sched_getaffinity(0, sizeof cpus, &cpus) == 0 &&
           CPU_COUNT(&cpus) > 1;
}

bool helper_thread_start(pthread_t *thread, void *(*work)(void *), void *context)
{
    sigset_t all;
    sigset_t old;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &old);
    bool has_started = pthread_create(thread, NULL, work, context) == 0;
    pthread_sigmask(SIG_SETMASK, &old, NULL);
    return has_started;
}

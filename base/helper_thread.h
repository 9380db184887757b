/* Threads that take work off the main one. */
#ifndef T390_BASE_HELPER_THREAD_H
#define T390_BASE_HELPER_THREAD_H

#include <pthread.h>
#include <stdbool.h>

/* There must be a second CPU, and no seccomp filter, which might punish a new thread. */
bool helper_thread_is_possible(void);

/* It takes no signals. */
bool helper_thread_start(pthread_t *thread, void *(*work)(void *), void *context);

#endif

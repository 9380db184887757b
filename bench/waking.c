/*
 * waking alone|sleeper|spin|condition COUNT: threads that take turns. Prints the seconds.
 *
 * alone and sleeper compute COUNT million steps, the second beside a thread that wakes every 10 ms.
 * In the others two threads pass a turn COUNT times: by spinning, or by a condition variable.
 */
#include <pthread.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "bench/seconds.h"

static long count;
static volatile long turn, spins;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;

static void *sleep_often(void *unused)
{
    while (usleep(10000) == 0)
        continue;
    return unused;
}

/* The second thread counts its spins, so that no two passes through its loop are alike. */
static void *spin(void *is_second)
{
    for (long mine = is_second != NULL; mine < count; mine += 2) {
        while (turn != mine)
            spins += is_second != NULL;
        turn++;
    }
    return NULL;
}

static void *wait_for_turns(void *is_second)
{
    pthread_mutex_lock(&lock);
    for (long mine = is_second != NULL; mine < count; mine += 2) {
        while (turn != mine)
            pthread_cond_wait(&changed, &lock);
        turn++;
        pthread_cond_signal(&changed);
    }
    pthread_mutex_unlock(&lock);
    return NULL;
}

static void compute(void)
{
    for (long left = count * 1000000; left > 0; left--)
        spins++;
}

int main(int argc, char **argv)
{
    pthread_t other;
    if (argc != 3)
        return 1;
    void *(*player)(void *) = argv[1][0] == 'c' ? wait_for_turns : spin;
    int computes = argv[1][0] == 'a' || argv[1][1] == 'l';
    count = strtol(argv[2], NULL, 10);
    double start = seconds_now();
    if (argv[1][0] != 'a' && pthread_create(&other, NULL, computes ? sleep_often : player, argv))
        return 1;
    if (computes)
        compute();
    else if (player(NULL) || pthread_join(other, NULL))
        return 1;
    printf("%f\n", seconds_now() - start);
    return 0;
}

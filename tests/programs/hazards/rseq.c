/* A counter for each CPU, kept by a restartable sequence. Marks: 30. */
#include "tests/programs/hazard.h"

#include <sys/rseq.h>

static long counters[64];

/* Fails if the kernel aborts it. */
__attribute__((noinline)) static int try_to_count(void)
{
    struct rseq *area = (struct rseq *)((char *)__builtin_thread_pointer() + __rseq_offset);
    unsigned cpu = *(volatile unsigned *)&area->cpu_id_start;
    __asm__ goto(".pushsection .data\n"
                 ".balign 32\n"
                 "0: .quad 0, 1f, 2f - 1f, 3f\n"
                 ".popsection\n"
                 "larl %%r1,0b\n"
                 "stg %%r1,8(%0)\n"
                 "1: c %1,4(%0)\n"
                 "jne %l3\n"
                 "lg %%r1,0(%2)\n"
                 ".rept 30\n"
                 "aghi %%r1,0\n"
                 ".endr\n"
                 "aghi %%r1,1\n"
                 "stg %%r1,0(%2)\n"
                 "2: j 4f\n"
                 ".long " TEXT(RSEQ_SIG) "\n"
                                         "3: j %l3\n"
                                         "4:\n"
                 :
                 : "a"(area), "d"(cpu), "a"(&counters[cpu % 64])
                 : "r1", "cc", "memory"
                 : aborted);
    return 1;
aborted:
    return 0;
}

static void *count(void *unused)
{
    for (int i = 0; i < 15; i++) {
        while (!try_to_count())
            continue;
        mark();
    }
    return unused;
}

int main(void)
{
    CHECK(__rseq_size);
    pthread_t other = start_thread(count, NULL);
    count(NULL);
    pthread_join(other, NULL);
    long sum = 0;
    for (int cpu = 0; cpu < 64; cpu++)
        sum += counters[cpu];
    CHECK(sum == 30);
    PASS();
}

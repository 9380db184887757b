/* A member that was never set is copied with its structure, and used later. */
#include "tests/programs/mistakes/mistake.h"

struct job {
    char name[40];
    long retries;
};

APART struct job *duplicate(const struct job *job, size_t size)
{
    return memcpy(malloc(size), job, size);
}

int main(void)
{
    struct job *job = malloc(sizeof *job); /* <- allocated */
    strcpy(job->name, "backup");
    if (!WRONG)
        job->retries = 0;
    struct job *copy = duplicate(job, sizeof *job);
    if (copy->retries) /* <- used */
        puts("again");
    free(copy);
    free(job);
    return 0;
}

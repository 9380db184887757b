/* One thread frees a string that another goes on to print. */
#include <pthread.h>

#include "tests/programs/mistakes/mistake.h"

static void *finish(void *name)
{
    if (WRONG)
        free(name); /* <- freed */
    return NULL;
}

int main(void)
{
    pthread_t thread;
    char *name = strdup("a name that is longer than the allocator's own links"); /* <- allocated */
    pthread_create(&thread, NULL, finish, name);
    pthread_join(thread, NULL);
    show((long)strlen(name + 40)); /* <- read */
    return 0;
}

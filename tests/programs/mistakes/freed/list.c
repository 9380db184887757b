/* A loop fetches the link of a node that it has freed. */
#include "tests/programs/mistakes/mistake.h"

struct node {
    long values[5];
    struct node *next;
};

APART void drop(struct node *node)
{
    free(node); /* <- freed */
    escape(NULL);
}

int main(void)
{
    struct node *node = calloc(1, sizeof *node); /* <- allocated */
#if WRONG
    for (; node; node = node->next) /* <- read */
        drop(node);
#else
    for (struct node *next; node; node = next) {
        next = node->next;
        drop(node);
    }
#endif
    return 0;
}

/* Threads build lists, and one link is then spoilt, which crashes the program much later. */
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

struct node {
    struct node *next;
    long key;
};

struct node *heads[2];
long early, busy[2], copied[4], original[4] = {0, 0, 0, 0x0123456789abcdef};
volatile size_t copy_size = sizeof copied;
__thread long own = 5;
double scale = 1.5;

__attribute__((noinline)) struct node *push(struct node *rest, long key)
{
    struct node *node = malloc(sizeof *node); /* the allocating */
    node->next = rest;                        /* the linking */
    node->key = key;                          /* the keying */
    return node;
}

static void *build(void *argument)
{
    long which = (long)argument;
    own += which;
    for (long key = 1; key <= 20; key++) {
        heads[which] = push(heads[which], key); /* the pushing */
        for (int i = 0; i < 500; i++)           /* the waiting */
            busy[which]++;
    }
    return NULL;
}

__attribute__((noinline)) long total(const struct node *node)
{
    double sum = 0;
    for (; node; node = node->next)
        sum += scale * (double)node->key; /* the summing */
    return (long)sum;
}

int main(void)
{
    pthread_t other;
    early = 42; /* the early store */
    memcpy(copied, original, copy_size);
    pthread_create(&other, NULL, build, (void *)1);
    build(NULL);
    pthread_join(other, NULL);
    heads[1]->next->next = (struct node *)16; /* the spoiling */
    long first = total(heads[0]);             /* the first total */
    return (int)(first + total(heads[1]));
}

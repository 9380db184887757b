/* Prices orders. An int is stored into the upper half of a long index, and the look-up crashes. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { ITEMS = 40 };

struct item {
    char name[8];
    long price;
};

struct order {
    long index;
    int quantity;
    struct item *items;
};

static struct item catalogue[ITEMS];

static int by_price(const void *left, const void *right)
{
    const struct item *a = left;
    const struct item *b = right;
    return (a->price > b->price) - (a->price < b->price);
}

static void stock(void)
{
    for (int i = 0; i < ITEMS; i++) {
        snprintf(catalogue[i].name, sizeof catalogue[i].name, "part%d", i);
        catalogue[i].price = i * 37 % 101; /* each item */
    }
    qsort(catalogue, ITEMS, sizeof catalogue[0], by_price);
}

static void parse(const char *text, void *number)
{
    *(int *)number = atoi(text); /* the mistake */
}

static long total(const struct order *order)
{
    long index = order->index;
    return order->items[index].price * order->quantity; /* the crash */
}

int main(int argc, char **argv)
{
    struct order order = {0, 3, catalogue};
    stock();
    printf("%d items are in stock, and <b>this</b> is \033[1mplain text\n", ITEMS);
    printf("the first costs %ld\n", total(&order));
    fflush(stdout); /* the write */
    if (argc > 1)
        parse(argv[1], &order.index);
    printf("the order costs %ld\n", total(&order)); /* the last call */
    return 0;
}

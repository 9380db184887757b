/* Built with -rdynamic -s, it has a function with no symbol behind _start, which has no size. */
__attribute__((noinline)) static void unnamed(void)
{
    for (volatile int i = 0; i < 500; i++)
        continue;
}

int main(void)
{
    unnamed();
    return 0;
}

/* C++ exceptions find their handlers by return addresses. Marks: 3 */
#include <unistd.h>

__attribute__((noinline)) static void mark()
{
    __asm__ volatile("");
}

struct guard {
    ~guard()
    {
        mark();
    }
};

__attribute__((noinline)) static void descend(int depth)
{
    guard on_the_way_out;
    if (!depth)
        throw 42;
    descend(depth - 1);
}

int main()
{
    try {
        descend(2);
    } catch (int thrown) {
        _exit(thrown != 42 || write(1, "ok\n", 3) != 3);
    }
    return 1;
}

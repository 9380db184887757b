/* Handles a signal, and catches an exception. */
#include <signal.h>

struct Error {
    int code;
};

static volatile int handled;

static void handle(int number)
{
    handled = number;
}

static void thrower()
{
    throw Error{7};
}

int main()
{
    signal(SIGUSR1, handle);
    raise(SIGUSR1);
    try {
        thrower();
    } catch (const Error &error) { // the catch
        return error.code - 7;
    }
    return 1;
}

/* t390-exit FILE.so ARGUMENT: the process in which an exit runs, so that its crash harms no other.
 */
#include <dlfcn.h>
#include <errno.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "traps/exit_host/protocol.h"

static struct exit_message message;

static void receive(void)
{
    if (TEMP_FAILURE_RETRY(recv(EXIT_HOST_FD, &message, sizeof message, 0)) <= 0)
        exit(0);
}

static void ask(enum exit_message_kind kind, uint64_t number, size_t size, size_t sent)
{
    message.kind = kind;
    message.number = number;
    message.size = size;
    exit_send(EXIT_HOST_FD, &message, sent);
    receive();
}

static size_t transfer(uint64_t address, char *into, const char *from, size_t size)
{
    size_t done = 0;
    while (done < size) {
        size_t piece = size - done < EXIT_MOST_DATA ? size - done : EXIT_MOST_DATA;
        if (from)
            memcpy(message.data, from + done, piece);
        ask(from ? SERVICE_WRITE : SERVICE_READ, address + done, piece, from ? piece : 0);
        if (into)
            memcpy(into + done, message.data, message.size);
        done += message.size;
        if (message.size < piece)
            break;
    }
    return done;
}

static size_t read_storage(uint64_t address, void *buffer, size_t size)
{
    return transfer(address, buffer, NULL, size);
}

static size_t write_storage(uint64_t address, const void *data, size_t size)
{
    return transfer(address, NULL, data, size);
}

static void print(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message.data, sizeof message.data, format, arguments);
    va_end(arguments);
    ask(SERVICE_PRINT, 0, 0, strlen(message.data) + 1);
}

static void dump(uint64_t address, size_t size)
{
    ask(SERVICE_DUMP, address, size, 0);
}

static const char *describe(uint64_t address)
{
    static char text[sizeof message.data];
    ask(SERVICE_DESCRIBE, address, 0, 0);
    return memcpy(text, message.data, sizeof text);
}

static uint64_t floating(unsigned number)
{
    ask(SERVICE_FLOATING, number, 0, 0);
    return message.number;
}

static void on_crash(int signal)
{
    exit_send(EXIT_HOST_FD, &(struct exit_message){EXIT_FAILED, (uint64_t)signal, .size = 0}, 1);
    _exit(1);
}

__attribute__((noreturn, format(printf, 1, 2))) static void refuse(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    message = (struct exit_message){.kind = EXIT_FAILED};
    vsnprintf(message.data, sizeof message.data, format, arguments);
    va_end(arguments);
    exit_send(EXIT_HOST_FD, &message, strlen(message.data) + 1);
    _exit(1);
}

static const struct t390_exit *load(const char *path, const char *argument)
{
    static const struct t390_services services = {read_storage, write_storage, print,
                                                  dump,         describe,      floating};
    void *library = dlopen(path, RTLD_NOW);
    if (!library)
        refuse("it cannot be loaded: %s", dlerror());
    const struct t390_exit *hooks = dlsym(library, "t390_exit");
    if (!hooks)
        refuse("it does not define t390_exit; see include/t390/exit.h");
    if (hooks->version != T390_EXIT_VERSION)
        refuse("it is for version %u of exit.h, and this t390 has version %d; build it again",
               hooks->version, T390_EXIT_VERSION);
    const char *objection = hooks->start ? hooks->start(&services, argument) : NULL;
    if (objection)
        refuse("%s", objection);
    return hooks;
}

int main(int argc, char **argv)
{
    static const int crashes[] = {SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGABRT};
    static char stack[1 << 16];
    if (argc != 3)
        return fputs("t390-exit is run by t390 --exit\n", stderr), 2;
    sigaltstack(&(stack_t){.ss_sp = stack, .ss_size = sizeof stack}, NULL);
    for (size_t i = 0; i < sizeof crashes / sizeof crashes[0]; i++)
        sigaction(crashes[i], &(struct sigaction){.sa_handler = on_crash, .sa_flags = SA_ONSTACK},
                  NULL);
    const struct t390_exit *hooks = load(argv[1], argv[2]);
    void (*const table[])(struct t390_context *) = {
        hooks->instruction, hooks->breakpoint, hooks->store, hooks->before_step, hooks->after_step};
    uint64_t present = 0;
    for (unsigned i = 0; i < HOOK_FINISH; i++)
        present |= (uint64_t)(table[i] != NULL) << i;
    for (ask(EXIT_DONE, present, 0, 0); message.kind < HOOK_FINISH;) {
        struct t390_context context = message.context;
        table[message.kind](&context);
        message.context = context;
        ask(EXIT_DONE, 0, 0, sizeof context);
    }
    if (hooks->finish)
        hooks->finish();
    fflush(NULL);
    ask(EXIT_DONE, 0, 0, 0);
    return 0;
}

/* t390 gdbserver. */
#include <fcntl.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/time.h>
#include <unistd.h>

#include "base/io.h"
#include "base/loopback.h"
#include "cli/cli.h"
#include "cli/recordings.h"
#include "gdb/server.h"

static int connection;

/* While the recording runs, gdb sends nothing but Ctrl-C. */
static void on_tick(int signal)
{
    (void)signal;
    timeline_is_interrupted = poll(&(struct pollfd){connection, POLLIN, 0}, 1, 0) > 0;
}

static void set_ticking(bool is_on)
{
    enum { MICROSECONDS = 100000 };
    struct timeval period = {0, is_on ? MICROSECONDS : 0};
    setitimer(ITIMER_REAL, &(struct itimerval){period, period}, NULL);
    timeline_is_interrupted = 0;
}

static void serve(struct server *server, int in, int out)
{
    struct buffer piece = {0};
    struct buffer reply = {0};
    connection = in;
    sigaction(SIGALRM, &(struct sigaction){.sa_handler = on_tick, .sa_flags = SA_RESTART}, NULL);
    signal(SIGPIPE, SIG_IGN);
    while (!server->is_done && io_read_some(in, &piece, 65536) > 0) {
        set_ticking(true);
        server_receive(server, buffer_bytes(&piece), &reply);
        set_ticking(false);
        server->is_done |= io_write(out, reply.data, reply.size) < reply.size;
        piece.size = reply.size = 0;
    }
    buffer_free(&piece);
    buffer_free(&reply);
}

static bool serve_on_port(struct server *server, uint16_t port, struct error *error)
{
    SCOPED_FD int listener = loopback_listen(&port, error);
    if (listener < 0)
        return false;
    SCOPED char *message =
        alloc_printf("listening; in gdb, type: target remote 127.0.0.1:%u", port);
    cli_notice(message);
    SCOPED_FD int client = accept4(listener, NULL, NULL, SOCK_CLOEXEC);
    io_close(&listener);
    setsockopt(client, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    serve(server, client, client);
    return true;
}

static bool run(const struct options *options, int *status, struct error *error)
{
    const char *path = options->operands[0];
    struct server server;
    *status = 0;
    if (!path || options->operands[1] || strcmp(path, "-") == 0)
        return fail(error, "name one file with a recording; see 't390 gdbserver --help'");
    if (!options->has_port && isatty(STDIN_FILENO))
        return fail(
            error, "this is for gdb to start: target remote | t390 gdbserver FILE; or give --port");
    struct timeline *timeline = recordings_open(path, error);
    if (!timeline)
        return false;
    bool has_worked = server_init(&server, timeline, options->at, error);
    if (has_worked && timeline->upgraded)
        cli_notice("a recording of format 1 has no files and little memory; give gdb the program "
                   "with 'file'");
    if (has_worked && options->has_port)
        has_worked = serve_on_port(&server, (uint16_t)options->port, error);
    else if (has_worked && signal(SIGINT, SIG_IGN) != SIG_ERR) /* it may share gdb's terminal */
        serve(&server, STDIN_FILENO, STDOUT_FILENO);
    has_worked = has_worked && timeline_check(timeline, error);
    server_free(&server);
    recordings_close(timeline);
    return has_worked;
}

const struct command command_gdbserver = {
    FOR_GDBSERVER,
    "t390 gdbserver",
    "Usage: t390 gdbserver [OPTIONS] RECORDING\n"
    "\n"
    "Serves a recording to gdb, on standard input and output. gdb gets the program and its "
    "libraries\n"
    "from the recording, and can run backwards. It opens at the crash, or else at the start.\n",
    "Examples, in gdb-multiarch:\n"
    "  target remote | t390 gdbserver run.t390\n"
    "  monitor when                       the number of the next instruction\n",
    run,
};

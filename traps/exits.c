#include "traps/exits.h"

#include <elf.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <sys/prctl.h>
#include <unistd.h>

#include "base/elf_file.h"
#include "base/io.h"
#include "event/trap_log.h"
#include "traps/execute.h"
#include "traps/exit_host/protocol.h"

/* One call of a hook. */
struct call {
    struct exits *exits;
    struct exit_process *process;
    struct thread_context *ctx; /* NULL at its start and finish */
    struct exit_message message;
};

static void put_record(const struct call *call, enum record_kind kind, const char *text,
                       struct bytes log)
{
    const struct thread_context *ctx = call->ctx;
    struct event event = {EVENT_TRAP, .trap = {(uint8_t)kind, io_base_name(call->process->path), "",
                                               .text = text, .log = log}};
    if (ctx) {
        event.pid = ctx->pid;
        event.tid = ctx->tid;
        event.pc = ctx->regs->pc;
    }
    call->exits->sink->put(call->exits->sink, &event);
}

static void dump(const struct call *call, uint64_t address, size_t size)
{
    struct buffer log = {0};
    SCOPED uint8_t *data = alloc_zeroed(size);
    size_t got = call->ctx->ops->read(call->ctx, address, data, size);
    log_add(&log, (struct log_item){LOG_STORAGE, NULL, address, {data, got}});
    if (got < size)
        log_add(&log, (struct log_item){LOG_FAULT, "cannot read", address + got, {0}});
    put_record(call, RECORD_NOTE, "", buffer_bytes(&log));
    buffer_free(&log);
}

static size_t describe(struct call *call)
{
    struct exit_message *message = &call->message;
    struct place place = modules_locate(call->exits->modules, call->ctx->pid, message->number);
    struct buffer text = {0};
    place_describe(&text, &place);
    if (!text.size)
        buffer_0x(&text, message->number);
    snprintf(message->data, sizeof message->data, "%s", buffer_string(&text));
    buffer_free(&text);
    return strlen(message->data) + 1;
}

/* Leaves the answer in the message, and returns the size of its data. */
static size_t serve(struct call *call)
{
    struct exit_message *message = &call->message;
    struct thread_context *ctx = call->ctx;
    uint64_t asked = message->size;
    size_t size = asked < EXIT_MOST_DATA ? asked : EXIT_MOST_DATA;
    message->size = 0;
    if (message->kind == SERVICE_PRINT)
        put_record(call, RECORD_NOTE, message->data, (struct bytes){0});
    if (message->kind == SERVICE_PRINT || !ctx) {
        message->data[0] = '\0';
        return 1;
    }
    if (message->kind == SERVICE_READ)
        return message->size = ctx->ops->read(ctx, message->number, message->data, size);
    if (message->kind == SERVICE_DESCRIBE)
        return describe(call);
    if (message->kind == SERVICE_DUMP) {
        dump(call, message->number, asked < EVENT_MAX_DATA ? asked : EVENT_MAX_DATA);
    } else if (message->kind == SERVICE_FLOATING) {
        context_fetch_fp_regs(ctx);
        message->number = s390_load8(ctx->regs->vr[message->number % 16]);
    } else if (ctx->ops->write && ctx->ops->write(ctx, message->number, message->data, size)) {
        message->size = size;
    }
    return 0;
}

static bool receive(struct call *call)
{
    enum { MOST_STALLS = 50 };
    bool (*is_hurried)(void) = call->exits->is_hurried;
    for (int stalls = 0; stalls < MOST_STALLS; stalls += is_hurried && is_hurried()) {
        ssize_t got = recv(call->process->fd, &call->message, sizeof call->message, 0);
        call->message.data[EXIT_MOST_DATA] = '\0';
        if (got >= 0 || errno != EINTR)
            return got > 0;
    }
    return false;
}

/* Serves the exit until it is done. */
static bool await(struct call *call, struct error *error)
{
    struct exit_message *message = &call->message;
    bool is_alive;
    while ((is_alive = receive(call)) && message->kind >= SERVICE_READ)
        exit_send(call->process->fd, message, serve(call));
    if (is_alive && message->kind == EXIT_DONE)
        return true;
    io_close(&call->process->fd);
    call->process->hooks = 0;
    if (is_alive && !message->number)
        return fail(error, "--exit %s: %s", call->process->path, message->data);
    return fail(error, "--exit %s: the exit %s%s; t390 has let the program go", call->process->path,
                is_alive ? "crashed: " : "ended or hangs",
                is_alive ? strsignal((int)message->number) : "");
}

/* The loader says of a file for another machine that it does not exist. */
static bool check_machine(const char *path, struct error *error)
{
    SCOPED_ELF struct elf_file self = elf_file_open("/proc/self/exe");
    SCOPED_ELF struct elf_file file = elf_file_open(path);
    if (file.fd < 0)
        return fail(error, "--exit %s: %s", path, strerror(errno));
    if (!file.elf)
        return fail(error, "--exit %s: that is no shared object; build it with gcc -shared -fPIC",
                    path);
    if (!self.elf || file.header.e_machine == self.header.e_machine)
        return true;
    return fail(error, "--exit %s: it is for another machine; build it with %s", path,
                self.header.e_machine == EM_S390
                    ? "s390x-linux-gnu-gcc, since it runs beside the program"
                    : "this host's gcc, since a replay runs here");
}

__attribute__((noreturn)) static void become_host(const char *host, const char *path,
                                                  const char *argument, int fd)
{
    sigset_t none;
    sigemptyset(&none);
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    signal(SIGINT, SIG_IGN); /* the terminal's is for the program */
    signal(SIGQUIT, SIG_IGN);
    sigprocmask(SIG_SETMASK, &none, NULL);
    if (fd == EXIT_HOST_FD ? fcntl(fd, F_SETFD, 0) == 0 : dup2(fd, EXIT_HOST_FD) >= 0)
        execl(host, host, path, argument, NULL);
    _exit(STATUS_CANNOT_RUN);
}

bool exits_load(struct exits *exits, const char *spec, struct error *error)
{
    const char *comma = access(spec, F_OK) == 0 ? NULL : strchr(spec, ',');
    SCOPED char *path = alloc_printf("%.*s", comma ? (int)(comma - spec) : INT32_MAX, spec);
    SCOPED char *reachable = alloc_printf("%s%s", strchr(path, '/') ? "" : "./", path);
    SCOPED char *host = io_beside_executable("t390-exit");
    int ends[2];
    if (!check_machine(path, error))
        return false;
    if (access(host, X_OK) != 0)
        return fail(error, "--exit needs %s: %s; run 'make' in t390's source", host,
                    strerror(errno));
    if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) != 0)
        return fail(error, "cannot start a process for --exit: %s", strerror(errno));
    if (fork() == 0)
        become_host(host, reachable, comma ? comma + 1 : "", ends[1]);
    close(ends[1]);
    array_add(&exits->list, (struct exit_process){alloc_string(path), ends[0], 0});
    struct call call = {exits, &exits->list.items[exits->list.count - 1], .ctx = NULL};
    if (!await(&call, error))
        return false;
    call.process->hooks = (unsigned)call.message.number;
    return true;
}

static bool has_hook(const struct exits *exits, enum exit_message_kind hook)
{
    array_each(process, &exits->list)
        if (process->hooks >> hook & 1)
            return true;
    return false;
}

bool exits_see_instructions(const struct exits *exits)
{
    return has_hook(exits, HOOK_INSTRUCTION);
}

bool exits_see_stores(const struct exits *exits)
{
    return has_hook(exits, HOOK_STORE);
}

static unsigned obey(const struct call *call, enum exit_message_kind hook)
{
    const struct t390_context *context = &call->message.context;
    struct thread_context *ctx = call->ctx;
    if (ctx->ops->write) {
        memcpy(ctx->regs->gr, context->gr, sizeof context->gr);
        s390_set_cc(ctx->regs, context->cc & 3);
        if (hook != HOOK_STORE)
            ctx->regs->pc = s390_wrap(ctx->regs, context->pc);
        ctx->suppresses |= (context->flags & T390_SUPPRESS) != 0;
    }
    ctx->forces |= (context->flags & T390_FORCE) != 0;
    ctx->hides |= (context->flags & T390_HIDE) != 0;
    call->exits->wants_end |= (context->flags & T390_END) != 0;
    if (context->flags & T390_NEW_FILE)
        put_record(call, RECORD_NEW_FILE, "", (struct bytes){0});
    if (!(context->flags & T390_LISTING) == !*call->exits->is_listing)
        return 0;
    return context->flags & T390_LISTING ? REQUEST_LISTING_ON : REQUEST_LISTING_OFF;
}

static unsigned call_hooks(struct exits *exits, enum exit_message_kind hook,
                           struct thread_context *ctx, const char *id, struct t390_operand altering)
{
    unsigned requests = 0;
    array_each(process, &exits->list) {
        if (!(process->hooks >> hook & 1))
            continue;
        struct call call;
        struct t390_context *context = &call.message.context;
        call.exits = exits;
        call.process = process;
        call.ctx = ctx;
        memset(&call.message, 0, offsetof(struct exit_message, data));
        call.message.kind = hook;
        exit_describe(ctx, context);
        context->flags = *exits->is_listing ? T390_LISTING : 0;
        context->altering = altering;
        strncpy(context->trap, id, sizeof context->trap - 1);
        ctx->has_acted = true;
        exit_send(process->fd, &call.message, sizeof *context);
        bool is_done = await(&call, &exits->why);
        exits->has_failed |= !is_done;
        requests |= is_done ? obey(&call, hook) : REQUEST_DETACH;
    }
    return requests;
}

unsigned exits_instruction(struct exits *exits, struct thread_context *ctx)
{
    return call_hooks(exits, HOOK_INSTRUCTION, ctx, "", (struct t390_operand){0});
}

unsigned exits_breakpoint(struct exits *exits, struct thread_context *ctx, const char *id)
{
    return call_hooks(exits, HOOK_BREAKPOINT, ctx, id, (struct t390_operand){0});
}

unsigned exits_store(struct exits *exits, struct thread_context *ctx, const char *id,
                     struct interval at)
{
    return call_hooks(exits, HOOK_STORE, ctx, id,
                      (struct t390_operand){at.first, interval_size(at), T390_WRITE});
}

unsigned exits_step(struct exits *exits, struct thread_context *ctx, bool has_ended)
{
    return call_hooks(exits, has_ended ? HOOK_AFTER_STEP : HOOK_BEFORE_STEP, ctx, "",
                      (struct t390_operand){0});
}

void exits_finish(struct exits *exits)
{
    array_each(process, &exits->list) {
        struct call call = {exits, process, NULL, {.kind = HOOK_FINISH}};
        if (process->fd >= 0 && exit_send(process->fd, &call.message, 0) > 0)
            exits->has_failed |= !await(&call, &exits->why);
    }
}

void exits_free(struct exits *exits)
{
    array_each(process, &exits->list) {
        io_close(&process->fd);
        free(process->path);
    }
    free(exits->list.items);
}

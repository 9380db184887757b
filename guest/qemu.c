#include "guest/qemu.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/io.h"
#include "event/disk.h"
#include "guest/cpu.h"
#include "guest/job.h"
#include "guest/kernel.h"

enum { DEFAULT_PATIENCE = 20, CONSOLE_LINES = 20 };

int qemu_patience_seconds(void)
{
    const char *setting = getenv("T390_GUEST_TIMEOUT");
    long seconds = setting ? strtol(setting, NULL, 10) : 0;
    return seconds > 0 && seconds < 100000 ? (int)seconds : DEFAULT_PATIENCE;
}

char *guest_find_qemu(struct error *error)
{
    const char *chosen = getenv("T390_QEMU");
    char *path = io_find_program(chosen && *chosen ? chosen : "qemu-system-s390x");
    if (path && access(path, X_OK) == 0)
        return path;
    free(path);
    if (chosen && *chosen)
        error_set(error, STATUS_FAILED,
                  "T390_QEMU names %s, which cannot be run; correct or unset it", chosen);
    else
        error_set(error, STATUS_FAILED,
                  "qemu-system-s390x is not on PATH; run 'make setup' in t390's source, "
                  "or set T390_QEMU");
    return NULL;
}

static void add_option(struct strings *argv, const char *option, char *value)
{
    strings_add(argv, option);
    strings_take(argv, value);
}

/* virtio-9p-ccw, because -virtfs would add a PCI device, and with one a guest cannot be saved. */
static void add_share(struct strings *argv, const char *tag, const char *folder, bool is_writable)
{
    struct buffer option = {0};
    buffer_printf(&option, "local,id=%s,security_model=none,multidevs=remap,readonly=%s,path=", tag,
                  is_writable ? "off" : "on");
    for (; *folder; folder++)
        buffer_add(&option, *folder == ',' ? ",," : folder, *folder == ',' ? 2 : 1);
    add_option(argv, "-fsdev", (char *)buffer_string(&option));
    add_option(argv, "-device", alloc_printf("virtio-9p-ccw,fsdev=%s,mount_tag=%s", tag, tag));
}

/* The descriptors that QEMU inherits. */
enum { KEPT_LINK, KEPT_MONITOR, KEPT_STORAGE, KEPT_DISK, KEPT_INITRAMFS, KEPT };

/* `writable` is NULL for a boot. Booted and restored machines must have the same devices. */
static void describe_machine(struct strings *argv, const struct guest_options *options,
                             const struct image *image, const struct strings *writable,
                             const int kept[KEPT])
{
    static const char *const fixed[][2] = {
        {"-nodefaults", "-no-user-config"},
        {"-action", "reboot=shutdown"},
        {"-display", "none"},
        {"-accel", "tcg"},
        {"-machine", "s390-ccw-virtio,memory-backend=storage"},
        {"-append", QEMU_KERNEL_PARAMETERS},
        {"-chardev", "file,id=console,append=on,path=/dev/stderr"},
        {"-device", "sclpconsole,chardev=console"},
        {"-device", "virtio-serial-ccw,max_ports=2"},
        {"-device", "virtserialport,chardev=link,nr=1"},
        {"-mon", "monitor,mode=control"},
    };
    for (size_t i = 0; i < COUNT(fixed); i++)
        add_option(argv, fixed[i][0], alloc_string(fixed[i][1]));
    add_option(argv, "-cpu", cpu_option(options->cpu));
    add_option(argv, "-smp", alloc_printf("%u", options->cpus));
    add_option(argv, "-m", alloc_printf("%uM", options->memory_mib));
    add_option(
        argv, "-object",
        alloc_printf("memory-backend-file,id=storage,size=%uM,mem-path=/proc/self/fd/%d,share=%s",
                     options->memory_mib, image->storage, writable ? "off" : "on"));
    add_option(argv, "-kernel", kernel_image(options));
    add_option(argv, "-initrd", alloc_printf("/proc/self/fd/%d", kept[KEPT_INITRAMFS]));
    add_option(argv, "-chardev", alloc_printf("socket,id=link,fd=%d", kept[KEPT_LINK]));
    add_option(argv, "-chardev", alloc_printf("socket,id=monitor,fd=%d", kept[KEPT_MONITOR]));
    add_option(
        argv, "-drive",
        alloc_printf("if=none,id=logs,format=raw,cache=unsafe,werror=report,file.driver=file,"
                     "file.locking=off,file.filename=/proc/self/fd/%d",
                     kept[KEPT_DISK]));
    add_option(argv, "-device", alloc_string("virtio-blk-ccw,drive=logs"));
    add_share(argv, "host", "/", false);
    for (size_t i = 0; i < JOB_MAX_WRITABLE; i++) {
        SCOPED char *tag = alloc_printf("writable%zu", i);
        bool is_used = writable && i < writable->count;
        add_share(argv, tag, is_used ? writable->items[i] : "/", is_used);
    }
    if (writable)
        add_option(argv, "-incoming", alloc_string("defer"));
}

/* In a session of its own, so that the terminal's signals go to t390 alone. */
__attribute__((noreturn)) static void become_qemu(char *const argv[], pid_t parent, int console,
                                                  const int kept[KEPT])
{
    struct rlimit files;
    sigset_t none;
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
    setsid();
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    if (getrlimit(RLIMIT_NOFILE, &files) ==
        0) /* it has a descriptor for each file that the guest has open */
        setrlimit(RLIMIT_NOFILE, &(struct rlimit){files.rlim_max, files.rlim_max});
    dup2(open("/dev/null", O_RDONLY | O_CLOEXEC), STDIN_FILENO);
    dup2(console, STDOUT_FILENO);
    dup2(console, STDERR_FILENO);
    for (size_t i = 0; i < KEPT; i++)
        fcntl(kept[i], F_SETFD, 0);
    if (getppid() == parent)
        execv(argv[0], argv);
    perror(argv[0]);
    _exit(STATUS_CANNOT_RUN);
}

static void make_disk(struct qemu *qemu)
{
    qemu->disk_file = memfd_create("disk", MFD_CLOEXEC);
    void *disk = ftruncate(qemu->disk_file, DISK_SIZE) == 0
                     ? mmap(NULL, DISK_SIZE, PROT_READ | PROT_WRITE, MAP_SHARED, qemu->disk_file, 0)
                     : MAP_FAILED;
    qemu->disk = disk == MAP_FAILED ? NULL : disk;
}

static bool start(struct qemu *qemu, const char *program, const struct guest_options *options,
                  const struct image *image, const struct strings *writable, struct error *error)
{
    int link[2] = {-1, -1};
    int monitor[2] = {-1, -1};
    *qemu = (struct qemu){.console = memfd_create("console", MFD_CLOEXEC), .pid = -1};
    bool has_channels =
        qemu->console >= 0 && fcntl(qemu->console, F_SETFL, O_APPEND) == 0 &&
        socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0, link) == 0 &&
        socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, monitor) == 0;
    qemu->link = link[0];
    qemu->monitor = monitor[0];
    make_disk(qemu);
    SCOPED_FD int initramfs = kernel_open_initramfs(options, !writable);
    const int kept[] = {link[1], monitor[1], image->storage, qemu->disk_file, initramfs};

    struct strings argv = {0};
    strings_add(&argv, program);
    describe_machine(&argv, options, image, writable, kept);
    pid_t parent = getpid();
    if (has_channels && (qemu->pid = fork()) == 0)
        become_qemu(argv.items, parent, qemu->console, kept);
    io_close(&link[1]);
    io_close(&monitor[1]);
    strings_free(&argv);
    return qemu->pid > 0 || fail(error, "cannot start %s: %s", program, strerror(errno));
}

/* Reads the monitor until it has said `wanted`, and drops all up to that. */
static bool await(struct qemu *qemu, const char *wanted)
{
    for (;;) {
        const char *text = buffer_string(&qemu->replies);
        const char *found = strstr(text, wanted);
        if (found) {
            buffer_drop_front(&qemu->replies, (size_t)(found - text) + strlen(wanted));
            return true;
        }
        if (strstr(text, "\"error\"") || strstr(text, "\"failed\"")) {
            io_write(qemu->console, text, strlen(text));
            return false;
        }
        struct pollfd monitor = {.fd = qemu->monitor, .events = POLLIN};
        if (TEMP_FAILURE_RETRY(poll(&monitor, 1, 1000 * qemu_patience_seconds())) <= 0 ||
            io_read_some(qemu->monitor, &qemu->replies, 4096) <= 0)
            return false;
    }
}

/* `fd`, unless it is -1, is sent along. */
static bool command(struct qemu *qemu, const char *name, const char *arguments, int fd)
{
    SCOPED char *text = alloc_printf("{\"execute\":\"%s\",\"arguments\":{%s}}\n", name, arguments);
    union {
        struct cmsghdr header;
        char space[CMSG_SPACE(sizeof fd)];
    } control = {.header = {CMSG_LEN(sizeof fd), SOL_SOCKET, SCM_RIGHTS}};
    memcpy(CMSG_DATA(&control.header), &fd, sizeof fd);
    struct msghdr message = {.msg_iov = &(struct iovec){text, strlen(text)},
                             .msg_iovlen = 1,
                             .msg_control = &control,
                             .msg_controllen = fd < 0 ? 0 : sizeof control};
    return sendmsg(qemu->monitor, &message, MSG_NOSIGNAL) > 0 && await(qemu, "\"return\"");
}

/*
 * Starts a migration, and returns the socket that it goes through, or -1: no way of migrating to a
 * file works in all versions. The guest's storage stays out of it, in its own file.
 */
static int begin_migration(struct qemu *qemu, const char *direction)
{
    int ends[2] = {-1, -1};
    struct timeval patience = {.tv_sec = qemu_patience_seconds()};
    bool has_begun =
        socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) == 0 &&
        setsockopt(ends[0], SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience) == 0 &&
        command(qemu, "qmp_capabilities", "", -1) && command(qemu, "stop", "", -1) &&
        command(qemu, "migrate-set-capabilities",
                "\"capabilities\":[{\"capability\":\"x-ignore-shared\",\"state\":true},"
                "{\"capability\":\"events\",\"state\":true}]",
                -1) &&
        command(qemu, "getfd", "\"fdname\":\"state\"", ends[1]) &&
        command(qemu, direction, "\"uri\":\"fd:state\"", -1);
    io_close(&ends[1]);
    if (!has_begun)
        io_close(&ends[0]);
    return ends[0];
}

static bool copy(int from, int to)
{
    struct buffer all = {0};
    bool is_whole = io_read_all(from, &all) && io_write(to, all.data, all.size) == all.size;
    buffer_free(&all);
    return is_whole;
}

bool qemu_boot(struct qemu *qemu, const char *program, const struct guest_options *options,
               const struct image *image, struct error *error)
{
    return start(qemu, program, options, image, NULL, error);
}

bool qemu_save(struct qemu *qemu, const struct image *image, struct error *error)
{
    SCOPED_FD int migration = begin_migration(qemu, "migrate");
    return (copy(migration, image->state) && await(qemu, "\"completed\"")) ||
           qemu_fail(qemu, "the guest could not be saved", error);
}

bool qemu_restore(struct qemu *qemu, const char *program, const struct guest_options *options,
                  const struct image *image, const struct strings *writable, struct error *error)
{
    if (!start(qemu, program, options, image, writable, error))
        return false;
    SCOPED_FD int migration = begin_migration(qemu, "migrate-incoming");
    return (lseek(image->state, 0, SEEK_SET) == 0 && copy(image->state, migration) &&
            shutdown(migration, SHUT_WR) == 0 && await(qemu, "\"completed\"") &&
            command(qemu, "cont", "", -1)) ||
           qemu_fail(qemu, "the saved guest could not be restored", error);
}

bool qemu_fail(const struct qemu *qemu, const char *what, struct error *error)
{
    char tail[sizeof error->detail];
    off_t end = lseek(qemu->console, 0, SEEK_END);
    off_t start = end > (off_t)sizeof tail ? end - (off_t)sizeof tail : 0;
    ssize_t size = pread(qemu->console, tail, sizeof tail, start);
    ssize_t first = size;
    for (int lines = 0; first > 0 && size - first < (ssize_t)sizeof tail - 1; first--)
        if (tail[first - 1] == '\n' && ++lines > CONSOLE_LINES)
            break;

    error_set(error, STATUS_FAILED, "%s; %s", what,
              first < size ? "its console's last lines:"
                           : "its console is empty; try 't390 doctor'");
    char *out = error->detail;
    for (; first < size; first++)
        if (tail[first] && tail[first] != '\r')
            *out++ = tail[first];
    *out = '\0';
    return false;
}

void qemu_end(struct qemu *qemu)
{
    if (qemu->pid > 0) {
        kill(qemu->pid, SIGKILL);
        kill(-qemu->pid, SIGKILL); /* T390_QEMU may be a script */
        TEMP_FAILURE_RETRY(waitpid(qemu->pid, NULL, 0));
    }
    qemu->pid = -1;
    io_close(&qemu->link);
    io_close(&qemu->monitor);
    io_close(&qemu->console);
    io_close(&qemu->disk_file);
    if (qemu->disk)
        munmap(qemu->disk, DISK_SIZE);
    qemu->disk = NULL;
    buffer_free(&qemu->replies);
}

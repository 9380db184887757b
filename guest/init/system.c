/* Modules, devices and the clock. */
#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <linux/random.h>
#include <net/if.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "base/io.h"
#include "guest/init/init.h"
#include "guest/init/mounts.h"

/* Their names give the order. */
static bool load_modules(struct error *error)
{
    glob_t modules = {0};
    bool loaded = true;
    glob(access("/" JOB_OTHER_MODULES, F_OK) == 0 ? "/" JOB_OTHER_MODULES "/*.ko" : "/modules/*.ko",
         0, NULL, &modules);
    for (size_t i = 0; loaded && i < modules.gl_pathc; i++) {
        SCOPED_FD int fd = open(modules.gl_pathv[i], O_RDONLY | O_CLOEXEC);
        loaded = syscall(SYS_finit_module, fd, "", 0) == 0 ||
                 fail(error, "cannot load %s: %s", modules.gl_pathv[i], strerror(errno));
        unlink(modules.gl_pathv[i]);
    }
    globfree(&modules);
    return loaded;
}

static bool install_busybox(struct error *error)
{
    int status = -1;
    pid_t child = fork();
    if (child == 0) {
        execl(GRAFTS JOB_TOOLS "/busybox", "busybox", "--install", GRAFTS JOB_TOOLS, NULL);
        _exit(STATUS_CANNOT_RUN);
    }
    waitpid(child, &status, 0);
    return status == 0 || fail(error, "cannot install busybox");
}

/* The only network is the guest's own loopback. */
static void start_loopback(void)
{
    SCOPED_FD int fd = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    ioctl(fd, SIOCSIFFLAGS, &(struct ifreq){.ifr_name = "lo", .ifr_flags = IFF_UP | IFF_RUNNING});
}

static bool make_devices(struct error *error)
{
    static const char *const links[][2] = {{"/proc/self/fd", "/dev/fd"},
                                           {"/proc/self/fd/0", "/dev/stdin"},
                                           {"/proc/self/fd/1", "/dev/stdout"},
                                           {"/proc/self/fd/2", "/dev/stderr"}};
    if (!mount_at("devtmpfs", "/dev", "devtmpfs", 0, NULL, error))
        return false;
    for (size_t i = 0; i < COUNT(links); i++)
        if (symlink(links[i][0], links[i][1]) != 0)
            return fail(error, "cannot make %s: %s", links[i][1], strerror(errno));
    return mount_at("devpts", "/dev/pts", "devpts", 0, NULL, error) &&
           mount_at("tmpfs", "/dev/shm", "tmpfs", 0, NULL, error);
}

/* The port appears, and is connected, a little after its driver is loaded. */
static int open_link(struct error *error)
{
    for (int tries = 0; tries < 3000; tries++) {
        char byte;
        glob_t ports = {0};
        bool exists = glob("/dev/vport*p1", 0, NULL, &ports) == 0;
        int fd = exists ? open(ports.gl_pathv[0], O_RDWR | O_CLOEXEC | O_NONBLOCK) : -1;
        globfree(&ports);
        if (fd >= 0 && read(fd, &byte, 1) < 0)
            return fd;
        io_close(&fd);
        usleep(10000);
    }
    error_set(error, STATUS_FAILED, "there is no port to the host");
    return -1;
}

int system_boot(struct error *error)
{
    umask(0);
    if (!make_devices(error) || !mount_at("proc", "/proc", "proc", 0, NULL, error) ||
        !mount_at("sysfs", "/sys", "sysfs", 0, NULL, error) || !load_modules(error) ||
        !install_busybox(error) || !mounts_prepare(error))
        return -1;
    start_loopback();
    return open_link(error);
}

static void renew_randomness(const struct job *job)
{
    struct {
        int bits, size;
        uint8_t bytes[sizeof job->entropy];
    } entropy = {8 * sizeof job->entropy, sizeof job->entropy, {0}};
    memcpy(entropy.bytes, job->entropy, sizeof entropy.bytes);
    SCOPED_FD int fd = open("/dev/random", O_RDONLY | O_CLOEXEC);
    ioctl(fd, RNDADDENTROPY, &entropy);
    ioctl(fd, RNDRESEEDCRNG);
}

bool system_enter(const struct job *job, struct error *error)
{
    clock_settime(CLOCK_REALTIME, &(struct timespec){(time_t)job->seconds, (long)job->nanoseconds});
    renew_randomness(job);
    if (sethostname(job->host_name, strlen(job->host_name)) != 0)
        return fail(error, "the guest cannot take the host's name: %s", strerror(errno));
    if (!mounts_enter(job, error))
        return false;
    return chdir(job->folder) == 0 ||
           fail(error, "the guest cannot enter %s: %s; run t390 from another folder", job->folder,
                strerror(errno));
}

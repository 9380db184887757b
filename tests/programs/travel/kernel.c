/*
 * Has the kernel change its memory in many ways, and fetches all that it was given. `mark` is
 * called after each, for a core file to be taken there.
 */
#include <dirent.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/random.h>
#include <sys/resource.h>
#include <sys/shm.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/sysinfo.h>
#include <sys/times.h>
#include <sys/uio.h>
#include <sys/un.h>
#include <sys/utsname.h>
#include <sys/vfs.h>
#include <sys/wait.h>
#include <unistd.h>

enum { PAGE = 4096, LONG = 200000 };

static unsigned char room[4 * PAGE], long_source[LONG], long_copy[LONG];
volatile unsigned long sum;
volatile long waiting;
unsigned marks;

__attribute__((noinline)) void mark(void)
{
    marks++;
}

static void use(const void *data, size_t size)
{
    for (size_t i = 0; i < size; i++)
        sum += ((const volatile unsigned char *)data)[i];
}

static void must(long is_true)
{
    if (!is_true)
        abort();
}

/* Each call stores into `room`, which is first filled with something else. */
#define INTO_ROOM(call)                                                                            \
    do {                                                                                           \
        memset(room, 0x55, 1024);                                                                  \
        must((call) >= 0);                                                                         \
        use(room, 1024);                                                                           \
    } while (0)

static void structures(const char *self)
{
    int file = open(self, O_RDONLY);
    void *at = room;
    INTO_ROOM(fstat(file, at));
    INTO_ROOM(statx(file, "", AT_EMPTY_PATH, STATX_ALL, at));
    INTO_ROOM(fstatfs(file, at));
    INTO_ROOM(uname(at));
    INTO_ROOM(sysinfo(at));
    INTO_ROOM(getrusage(RUSAGE_SELF, at));
    INTO_ROOM(getrlimit(RLIMIT_STACK, at));
    INTO_ROOM(times(at) == (clock_t)-1 ? -1 : 0);
    INTO_ROOM(getrandom(at, 100, 0));
    INTO_ROOM(readlink("/proc/self/exe", at, 500));
    INTO_ROOM(sigprocmask(SIG_BLOCK, NULL, at));
    INTO_ROOM(sigaltstack(NULL, at));
    INTO_ROOM(getdents64(open("/proc/self", O_RDONLY), at, 1000));
    INTO_ROOM(readv(file, (struct iovec[]){{room + 500, 100}, {room, 300}}, 2));
    must(pread(file, room, sizeof room, 0) > PAGE);
    use(room, sizeof room);
    mark();
}

static void sockets(void)
{
    int pair[2];
    struct sockaddr_un name;
    socklen_t length = sizeof name;
    void *at = room;
    must(socketpair(AF_UNIX, SOCK_DGRAM, 0, pair) == 0);
    must(setsockopt(pair[0], SOL_SOCKET, SO_PASSCRED, &(int){1}, sizeof(int)) == 0);
    for (int i = 0; i < 2; i++)
        must(write(pair[1], "three", 5) == 5);
    waiting = 77;
    must(ioctl(pair[0], FIONREAD, &waiting) == 0); /* the asking */
    sum += (unsigned long)waiting;
    struct pollfd polled = {pair[0], POLLIN, 0};
    must(poll(&polled, 1, 0) == 1 && polled.revents == POLLIN);
    int events = epoll_create1(0);
    must(epoll_ctl(events, EPOLL_CTL_ADD, pair[0], &(struct epoll_event){EPOLLIN, {.u64 = 7}}) ==
         0);
    INTO_ROOM(epoll_wait(events, at, 4, 0));
    struct msghdr message = {room + 512, 100, &(struct iovec){room, 100}, 1, room + 256, 100, 0};
    INTO_ROOM(recvmsg(pair[0], &message, 0));
    use(&message, sizeof message);
    INTO_ROOM(recvfrom(pair[0], room, 100, 0, (struct sockaddr *)&name, &length));
    INTO_ROOM(getsockopt(pair[0], SOL_SOCKET, SO_PEERCRED, at, &(socklen_t){12}));
    mark();
}

static void mappings(const char *self)
{
    int flags = MAP_PRIVATE | MAP_ANONYMOUS;
    char *small = mmap(NULL, 3 * PAGE, PROT_READ | PROT_WRITE, flags, -1, 0);
    char *file = mmap(NULL, 2 * PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE, open(self, O_RDONLY), 0);
    memset(small, 1, 3 * PAGE);
    memset(file, 2, PAGE + 8);
    char *large = mremap(small, 3 * PAGE, 300 * PAGE, MREMAP_MAYMOVE);
    must(madvise(large + PAGE, PAGE, MADV_DONTNEED) == 0 &&
         madvise(file, PAGE, MADV_DONTNEED) == 0);
    use(large, 4 * PAGE);
    use(file, 2 * PAGE);
    must(mmap(large, PAGE, PROT_READ, flags | MAP_FIXED, -1, 0) == large);
    use(large, PAGE);
    char *heap = sbrk(8 * PAGE);
    memset(heap, 3, 8 * PAGE);
    must(sbrk(-6 * PAGE) && sbrk(6 * PAGE));
    use(heap, 8 * PAGE);
    memset(long_source, 4, LONG);
    register void *to __asm__("r2") = long_copy;
    register unsigned long to_size __asm__("r3") = LONG;
    register void *from __asm__("r4") = long_source;
    register unsigned long from_size __asm__("r5") = LONG - 5;
    __asm__ volatile("0: mvcl %0,%2\n jo 0b"
                     : "+a"(to), "+d"(to_size), "+a"(from), "+d"(from_size)
                     :
                     : "cc", "memory");
    use(long_copy + LONG - 100, 100);
    mark();
}

static void on_signal(int signal, siginfo_t *info, void *context)
{
    use(info, sizeof *info);
    use(context, 1024);
    sum += (unsigned long)signal;
    mark();
}

static void children(char *self)
{
    int id = shmget(IPC_PRIVATE, PAGE, 0600);
    volatile int *segment = shmat(id, NULL, 0);
    volatile int *shared =
        mmap(NULL, PAGE, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    int status;
    pid_t child;
    shmctl(id, IPC_RMID, NULL);
    room[0] = 1;
    if (!fork()) {
        room[1] = 9; /* the child's own */
        *shared = 5; /* the sharing */
        *segment = 6;
        use(room, 100);
        mark();
        _exit(3);
    }
    room[0] = 2;
    must(wait(&status) > 0 && status == 3 << 8 && *shared == 5 && *segment == 6);
    must(posix_spawn(&child, self, NULL, NULL, (char *[]){self, "again", NULL}, environ) == 0);
    must(waitpid(child, &status, 0) == child && !status);
    mark(); /* after the children */
}

int main(int argc, char **argv)
{
    if (argc > 1) {
        mark();
        return 0;
    }
    structures(argv[0]);
    sockets();
    mappings(argv[0]);
    sigaction(SIGUSR1, &(struct sigaction){.sa_sigaction = on_signal, .sa_flags = SA_SIGINFO},
              NULL);
    must(raise(SIGUSR1) == 0); /* the raising */
    children(argv[0]);
    return 0;
}

#include "base/io.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <stdarg.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

size_t io_write(int fd, const void *data, size_t size)
{
    return io_write_unless(fd, data, size, NULL);
}

size_t io_write_unless(int fd, const void *data, size_t size, bool (*is_hurried)(void))
{
    enum { MOST_STALLS = 25 };
    size_t done = 0;
    for (int stalls = 0; done < size;) {
        ssize_t written = write(fd, (const char *)data + done, size - done);
        if (written >= 0)
            done += (size_t)written;
        else if (errno == EAGAIN) /* a process that shares the descriptor has set O_NONBLOCK */
            poll(&(struct pollfd){.fd = fd, .events = POLLOUT}, 1, -1);
        else if (errno != EINTR)
            break;
        if (written < 0 && is_hurried && is_hurried() && ++stalls == MOST_STALLS) {
            errno = EPIPE;
            break;
        }
    }
    return done;
}

ssize_t io_read_some(int fd, struct buffer *out, size_t most)
{
    char *space = buffer_extend(out, most);
    ssize_t got = TEMP_FAILURE_RETRY(read(fd, space, most));
    out->size -= most - (got > 0 ? (size_t)got : 0);
    return got;
}

bool io_read_all(int fd, struct buffer *out)
{
    ssize_t got;
    do
        got = io_read_some(fd, out, 8192);
    while (got > 0);
    return got == 0;
}

bool io_read_file(struct buffer *out, const char *path_format, ...)
{
    char path[PATH_MAX];
    va_list arguments;
    va_start(arguments, path_format);
    vsnprintf(path, sizeof path, path_format, arguments);
    va_end(arguments);
    SCOPED_FD int fd = open(path, O_RDONLY | O_CLOEXEC);
    return fd >= 0 && io_read_all(fd, out);
}

void io_close(int *fd)
{
    int cause = errno;
    if (*fd >= 0)
        close(*fd);
    *fd = -1;
    errno = cause;
}

bool io_make_folders(const char *path, mode_t mode)
{
    SCOPED char *copy = alloc_string(path);
    for (char *slash = copy; *slash && (slash = strchr(slash + 1, '/'));) {
        *slash = '\0';
        mkdir(copy, mode);
        *slash = '/';
    }
    return mkdir(copy, mode) == 0 || errno == EEXIST;
}

bool io_is_pipe(int fd)
{
    struct stat status;
    return fstat(fd, &status) == 0 && S_ISFIFO(status.st_mode);
}

bool io_is_same_file(const char *a, const char *b)
{
    struct stat first;
    struct stat second;
    return stat(a, &first) == 0 && stat(b, &second) == 0 && first.st_dev == second.st_dev &&
           first.st_ino == second.st_ino;
}

const char *io_base_name(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

char *io_find_program(const char *name)
{
    if (strchr(name, '/'))
        return alloc_string(name);
    const char *folders = getenv("PATH");
    if (!folders)
        folders = "/bin:/usr/bin";
    for (;;) {
        int length = (int)strcspn(folders, ":");
        char *path = alloc_printf("%.*s%s/%s", length, folders, length ? "" : ".", name);
        struct stat status;
        if (stat(path, &status) == 0 && S_ISREG(status.st_mode) && access(path, X_OK) == 0)
            return path;
        free(path);
        if (!folders[length])
            return NULL;
        folders += length + 1;
    }
}

char *io_beside_executable(const char *name)
{
    SCOPED char *self = realpath("/proc/self/exe", NULL);
    return self ? alloc_printf("%.*s/%s", (int)(strrchr(self, '/') - self), self, name)
                : alloc_string(name);
}

bool io_is_same_path(const char *a, const char *b)
{
    return strcmp(a, b) == 0 || io_is_same_file(a, b);
}

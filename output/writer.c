#include "output/writer.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/io.h"

enum { FLUSH_SIZE = 65536 };

bool writer_open(struct writer *writer, const char *path, struct error *error)
{
    *writer = (struct writer){.name = "standard error", .fd = STDERR_FILENO};
    if (!path)
        return true;
    if (strcmp(path, "-") == 0) {
        *writer = (struct writer){.name = "standard output", .fd = STDOUT_FILENO};
        return true;
    }
    struct stat status;
    bool exists = lstat(path, &status) == 0;
    int fd = open(path, O_WRONLY | O_CREAT | O_CLOEXEC | O_NOCTTY, 0666);
    if (fd < 0)
        return fail(error, "cannot write the trace to %s: %s; give -o another file", path,
                    strerror(errno));
    *writer = (struct writer){.name = path, .fd = fd, .owns_fd = true, .is_created = !exists};
    writer->has_old_text = fstat(fd, &status) == 0 && S_ISREG(status.st_mode);
    return true;
}

static void claim_file(struct writer *writer)
{
    if (writer->has_old_text && ftruncate(writer->fd, 0) != 0)
        writer->cause = errno;
    writer->has_old_text = writer->is_created = false;
}

/* Takes back the part of a line that fitted before the disk filled. */
static void drop_partial_line(struct writer *writer, size_t written)
{
    const char *newline = memrchr(writer->text.data, '\n', written);
    off_t excess = writer->text.data + written - (newline ? newline + 1 : writer->text.data);
    off_t end = lseek(writer->fd, 0, SEEK_CUR);
    if (excess && end >= excess && ftruncate(writer->fd, end - excess) == 0)
        lseek(writer->fd, end - excess, SEEK_SET);
}

/* A pipe may have other writers, such as the program: only small writes to it are never split. */
static size_t next_piece(const struct writer *writer, size_t from, bool is_pipe)
{
    size_t rest = writer->text.size - from;
    const char *start = writer->text.data + from;
    const char *newline = is_pipe && rest > PIPE_BUF ? memrchr(start, '\n', PIPE_BUF) : NULL;
    return newline ? (size_t)(newline + 1 - start) : rest;
}

bool writer_flush(struct writer *writer)
{
    struct stat status;
    bool is_pipe = !writer->is_binary && writer->text.size > PIPE_BUF &&
                   fstat(writer->fd, &status) == 0 && S_ISFIFO(status.st_mode);
    if (writer->text.size)
        claim_file(writer);
    for (size_t done = 0; !writer->cause && done < writer->text.size;) {
        size_t size = next_piece(writer, done, is_pipe);
        size_t written =
            io_write_unless(writer->fd, writer->text.data + done, size, writer->is_hurried);
        done += written;
        if (written < size) {
            writer->cause = errno;
            if (!writer->is_binary)
                drop_partial_line(writer, done);
        }
    }
    writer->text.size = 0;
    return !writer->cause;
}

bool writer_commit(struct writer *writer)
{
    return writer->text.size < FLUSH_SIZE && !writer->cause ? true : writer_flush(writer);
}

bool writer_close(struct writer *writer, bool run_has_failed, struct error *error)
{
    writer_flush(writer);
    if (!run_has_failed)
        claim_file(writer);
    else if (writer->is_created)
        unlink(writer->name);
    buffer_free(&writer->text);
    if (writer->owns_fd && close(writer->fd) != 0 && !writer->cause)
        writer->cause = errno;
    if (writer->cause && writer->cause != EPIPE)
        return fail(error,
                    "the trace in %s stops early: %s; make room, or narrow the trace with --from, "
                    "--max or --last",
                    writer->name, strerror(writer->cause));
    return true;
}

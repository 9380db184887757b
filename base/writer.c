#include "base/writer.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/file_pattern.h"
#include "base/io.h"

enum { FLUSH_SIZE = 65536 };

volatile sig_atomic_t writer_rotation_asked;

static bool open_file(struct writer *writer)
{
    struct stat status;
    free(writer->name);
    writer->name = file_pattern_expand(writer->pattern, writer->job, writer->sequence);
    writer->is_created = lstat(writer->name, &status) != 0;
    writer->fd = open(writer->name, O_WRONLY | O_CREAT | O_CLOEXEC | O_NOCTTY, 0666);
    if (writer->fd < 0)
        return false;
    writer->has_old_text = writer->is_regular =
        fstat(writer->fd, &status) == 0 && S_ISREG(status.st_mode);
    return true;
}

static void free_names(struct writer *writer)
{
    free(writer->name);
    free(writer->job);
}

bool writer_open(struct writer *writer, const char *path, const char *job, struct error *error)
{
    *writer = (struct writer){.name = alloc_string(path ? "standard output" : "standard error"),
                              .pattern = path && strcmp(path, "-") != 0 ? path : NULL,
                              .job = alloc_string(job),
                              .sequence = 1,
                              .fd = path ? STDOUT_FILENO : STDERR_FILENO};
    if (!writer->pattern || open_file(writer))
        return true;
    error_set(error, STATUS_FAILED, "cannot write the trace to %s: %s; give -o another file",
              writer->name, strerror(errno));
    free_names(writer);
    return false;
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

static bool write_out(struct writer *writer)
{
    if (writer->fd < 0 && writer->text.size && !writer->cause && !open_file(writer))
        writer->cause = errno;
    bool is_pipe = !writer->is_binary && writer->text.size > PIPE_BUF && io_is_pipe(writer->fd);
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
    writer->size += writer->text.size;
    writer->text.size = 0;
    return !writer->cause;
}

bool writer_rotate(struct writer *writer)
{
    if (!write_out(writer) || !writer->is_regular || writer->is_binary || !writer->size)
        return !writer->cause;
    if (close(writer->fd) != 0)
        writer->cause = errno;
    writer->fd = -1;
    writer->size = 0;
    writer->sequence++;
    return !writer->cause;
}

static bool is_to_rotate(const struct writer *writer)
{
    return writer_rotation_asked ||
           (writer->limit && writer->size + writer->text.size >= writer->limit);
}

bool writer_flush(struct writer *writer)
{
    if (!is_to_rotate(writer))
        return write_out(writer);
    writer_rotation_asked = 0;
    return writer_rotate(writer);
}

bool writer_commit(struct writer *writer)
{
    return writer->text.size < FLUSH_SIZE && !writer->cause && !is_to_rotate(writer)
               ? true
               : writer_flush(writer);
}

bool writer_close(struct writer *writer, bool run_has_failed, struct error *error)
{
    writer_flush(writer);
    if (!run_has_failed)
        claim_file(writer);
    else if (writer->is_created)
        unlink(writer->name);
    buffer_free(&writer->text);
    if (writer->pattern && writer->fd >= 0 && close(writer->fd) != 0 && !writer->cause)
        writer->cause = errno;
    bool is_whole =
        !writer->cause || writer->cause == EPIPE ||
        fail(error,
             "the trace in %s stops early: %s; make room, or narrow the trace with "
             "--from, --max or %s",
             writer->name, strerror(writer->cause), writer->is_binary ? "--keep" : "--last");
    free_names(writer);
    return is_whole;
}

#include "base/writer.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/file_pattern.h"
#include "base/io.h"

enum { FLUSH_SIZE = 65536, LARGE_FILE = 4 << 20, BEHIND_SIZE = 1 << 20 };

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
static void drop_partial_line(const struct written *self, size_t written)
{
    const char *newline = memrchr(self->text.data, '\n', written);
    off_t excess = self->text.data + written - (newline ? newline + 1 : self->text.data);
    off_t end = lseek(self->fd, 0, SEEK_CUR);
    if (excess && end >= excess && ftruncate(self->fd, end - excess) == 0)
        lseek(self->fd, end - excess, SEEK_SET);
}

/* A pipe may have other writers, such as the program: only small writes to it are never split. */
static size_t next_piece(const struct written *self, size_t from)
{
    size_t rest = self->text.size - from;
    const char *start = self->text.data + from;
    const char *newline = self->is_pipe && rest > PIPE_BUF ? memrchr(start, '\n', PIPE_BUF) : NULL;
    return newline ? (size_t)(newline + 1 - start) : rest;
}

static void *write_text(void *context)
{
    struct written *self = context;
    for (size_t done = 0; !self->cause && done < self->text.size;) {
        size_t size = next_piece(self, done);
        size_t written = io_write_unless(self->fd, self->text.data + done, size, self->is_hurried);
        done += written;
        if (written < size) {
            self->cause = errno;
            if (!self->is_binary)
                drop_partial_line(self, done);
        }
    }
    return NULL;
}

static void catch_up(struct writer *writer)
{
    if (!writer->is_behind)
        return;
    pthread_join(writer->thread, NULL);
    writer->is_behind = false;
    writer->cause = writer->cause ?: writer->behind.cause;
}

static bool write_out(struct writer *writer)
{
    catch_up(writer);
    if (writer->fd < 0 && writer->text.size && !writer->cause && !open_file(writer))
        writer->cause = errno;
    bool is_pipe = !writer->is_binary && writer->text.size > PIPE_BUF && io_is_pipe(writer->fd);
    if (writer->text.size)
        claim_file(writer);
    struct written now = {writer->text, writer->fd,         writer->is_binary,
                          is_pipe,      writer->is_hurried, writer->cause};
    write_text(&now);
    writer->cause = now.cause;
    if (writer->size < LARGE_FILE && writer->size + writer->text.size >= LARGE_FILE)
        writer->writes_behind = writer->is_regular && helper_thread_is_possible();
    writer->size += writer->text.size;
    writer->text.size = 0;
    return !writer->cause;
}

static bool write_behind(struct writer *writer)
{
    catch_up(writer);
    struct buffer spare = writer->behind.text;
    writer->behind = (struct written){writer->text, writer->fd, .is_binary = writer->is_binary};
    writer->is_behind =
        !writer->cause && helper_thread_start(&writer->thread, write_text, &writer->behind);
    if (!writer->is_behind) {
        writer->behind.text = spare;
        return write_out(writer);
    }
    writer->size += writer->text.size;
    writer->text = (struct buffer){spare.data, 0, spare.capacity};
    return true;
}

bool writer_rotate(struct writer *writer)
{
    if (!write_out(writer) || !writer->is_regular || writer->is_binary || !writer->size)
        return !writer->cause;
    if (close(writer->fd) != 0)
        writer->cause = errno;
    writer->fd = -1;
    writer->size = 0;
    writer->writes_behind = false;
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
    if (writer->cause || is_to_rotate(writer))
        return writer_flush(writer);
    if (writer->writes_behind)
        return writer->text.size < BEHIND_SIZE || write_behind(writer);
    return writer->text.size < FLUSH_SIZE || write_out(writer);
}

bool writer_close(struct writer *writer, bool run_has_failed, struct error *error)
{
    writer_flush(writer);
    if (!run_has_failed)
        claim_file(writer);
    else if (writer->is_created)
        unlink(writer->name);
    buffer_free(&writer->text);
    buffer_free(&writer->behind.text);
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

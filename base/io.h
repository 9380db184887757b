/* Files and paths. A false result leaves the cause in errno. */
#ifndef T390_BASE_IO_H
#define T390_BASE_IO_H

#include <stdio.h>
#include <sys/types.h>

#include "base/buffer.h"

/* Returns how much was written, which is less than `size` only on an error. */
size_t io_write(int fd, const void *data, size_t size);

/*
 * The same; but while `is_hurried` holds, a reader that stalls through many signals counts as gone.
 */
size_t io_write_unless(int fd, const void *data, size_t size, bool (*is_hurried)(void));

/* Appends what one read(2) gives, and returns its result. */
ssize_t io_read_some(int fd, struct buffer *out, size_t most);

/* Appends all up to the end of the file. */
bool io_read_all(int fd, struct buffer *out);

__attribute__((format(printf, 2, 3))) bool io_read_file(struct buffer *out, const char *path_format,
                                                        ...);

/* Closes `*fd` if it is open, and marks it -1. */
void io_close(int *fd);

/* For a descriptor that is closed when its block is left. */
#define SCOPED_FD __attribute__((cleanup(io_close)))

/* As mkdir -p. */
bool io_make_folders(const char *path, mode_t mode);

bool io_is_pipe(int fd);

bool io_is_same_file(const char *a, const char *b);

/* What follows the last slash. */
const char *io_base_name(const char *path);

/* The file that execvp would run, or NULL. The caller frees it. */
char *io_find_program(const char *name);

/* A file or folder beside this executable. The caller frees the path. */
char *io_beside_executable(const char *name);

/* Whether two paths are one file, which need not exist here. */
bool io_is_same_path(const char *a, const char *b);

#endif

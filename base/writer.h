/* A buffered file of lines. However writing ends, the file ends with a whole line. */
#ifndef T390_BASE_WRITER_H
#define T390_BASE_WRITER_H

#include <signal.h>

#include "base/buffer.h"
#include "base/error.h"
#include "base/helper_thread.h"

/* Text on its way to a file. */
struct written {
    struct buffer text;
    int fd;
    bool is_binary, is_pipe;
    bool (*is_hurried)(void);
    int cause;
};

struct writer {
    struct buffer text; /* add whole lines here, then call writer_commit */
    char *name;
    const char *pattern; /* NULL unless it is a file */
    char *job;
    unsigned sequence;    /* of the file that text goes to now, from 1 */
    uint64_t size, limit; /* of a file; with no limit, 0 */
    int fd;
    bool is_regular;
    bool is_binary; /* it has no lines */
    bool has_old_text, is_created;
    int cause;                /* the errno that ended writing, or 0 */
    bool (*is_hurried)(void); /* as for io_write_unless */

    /* Once a file is large, a second thread writes each piece while the next is made. */
    bool writes_behind, is_behind;
    pthread_t thread;
    struct written behind;
};

/* For a signal handler to set. */
extern volatile sig_atomic_t writer_rotation_asked;

/*
 * With no `path`, standard error. "-" is standard output. Any other is a pattern as in
 * file_pattern.h, and its file is emptied at the first write.
 */
bool writer_open(struct writer *writer, const char *path, const char *job, struct error *error);

/* Ends the file, unless it is empty or no file. The next is opened when there is text for it. */
bool writer_rotate(struct writer *writer);

bool writer_commit(struct writer *writer);
bool writer_flush(struct writer *writer);

/*
 * Fails if text was lost, unless its reader just went away, as `head` does. After a run that has
 * failed, a file to which nothing was written is left as it was found.
 */
bool writer_close(struct writer *writer, bool run_has_failed, struct error *error);

#endif

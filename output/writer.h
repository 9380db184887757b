/* A buffered file of lines. However writing ends, the file ends with a whole line. */
#ifndef T390_OUTPUT_WRITER_H
#define T390_OUTPUT_WRITER_H

#include "base/buffer.h"
#include "base/error.h"

struct writer {
    struct buffer text; /* add whole lines here, then call writer_commit */
    const char *name;
    int fd;
    bool owns_fd;
    bool is_binary; /* it has no lines */
    bool has_old_text, is_created;
    int cause;                /* the errno that ended writing, or 0 */
    bool (*is_hurried)(void); /* as for io_write_unless */
};

/* With no `path`, standard error. "-" is standard output. A file is emptied at the first write. */
bool writer_open(struct writer *writer, const char *path, struct error *error);

bool writer_commit(struct writer *writer);
bool writer_flush(struct writer *writer);

/*
 * Fails if text was lost, unless its reader just went away, as `head` does. After a run that has
 * failed, a file to which nothing was written is left as it was found.
 */
bool writer_close(struct writer *writer, bool run_has_failed, struct error *error);

#endif

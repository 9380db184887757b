#include "cli/recordings.h"

#include <fcntl.h>
#include <inttypes.h>
#include <unistd.h>

#include "base/io.h"
#include "cli/message.h"

void recordings_note_cut(const struct reader *reader, const char *path)
{
    SCOPED char *message = alloc_printf("%s was cut short: it ends after %" PRIu64
                                        " instructions, with its last whole chunk",
                                        path, reader_count(reader));
    if (reader_is_cut(reader))
        cli_notice(message);
}

struct timeline *recordings_open(const char *path, struct error *error)
{
    struct reader *reader = reader_open(path, error);
    struct timeline *timeline = reader ? timeline_open(reader, error) : NULL;
    struct error damage;
    if (reader && !timeline)
        reader_close(reader);
    if (timeline)
        recordings_note_cut(reader, path);
    if (timeline && !reader_check_end(reader, &damage))
        cli_notice(damage.message);
    return timeline;
}

void recordings_close(struct timeline *timeline)
{
    struct reader *reader = timeline->reader;
    timeline_close(timeline);
    reader_close(reader);
}

/* Without the line ends, so that the reader can say if those were converted. */
bool recordings_is_one(const char *path)
{
    char start[5];
    SCOPED_FD int file = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    return pread(file, start, sizeof start, 0) == sizeof start &&
           memcmp(start, RECORDING_MAGIC, sizeof start) == 0;
}

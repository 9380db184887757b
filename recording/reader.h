/* A recording as a source of events. */
#ifndef T390_RECORDING_READER_H
#define T390_RECORDING_READER_H

#include "base/error.h"
#include "event/event.h"
#include "recording/file_reader.h"

struct reader;

/* Reads the chunks' headers and the names. NULL on failure. "-" is standard input. */
struct reader *reader_open(const char *path, struct error *error);
void reader_close(struct reader *reader);

/* Both last as long as the reader. The program comes first among the files, and its loader last. */
struct store *reader_store(struct reader *reader);
const struct strings *reader_files(const struct reader *reader);

/* The instructions in its whole chunks. */
uint64_t reader_count(const struct reader *reader);

/* Whether the file stops before the end of the run. */
bool reader_is_cut(const struct reader *reader);

/* Its chunks, and the files that it holds. */
const struct chunks *reader_chunks(const struct reader *reader);
struct file_reader *reader_contents(struct reader *reader);

/*
 * Gives the sink all from instruction `seq` on, until it can take no more, but no memory or
 * register events. The modules and threads from before are hidden, and so are the earlier
 * instructions of the same chunk. False if the file is damaged; what lies before the damage has
 * then been given.
 */
bool reader_play(struct reader *reader, uint64_t seq, struct sink *sink, struct error *error);

enum skim {
    SKIM_COUNTS, /* each instruction of a chunk once, with its count */
    SKIM_LENGTH, /* one stand-in for all of a chunk's instructions */
};

/*
 * As reader_play from the start, for a sink that needs only counts, or only the end. Before the
 * last `kept` instructions, it decodes only the chunks in which more happens than instructions and
 * system calls. Of the others it gives instruction events that have a weight, and no operands.
 */
bool reader_skim(struct reader *reader, enum skim skim, uint64_t kept, struct sink *sink,
                 struct error *error);

/* Fails if the file is damaged behind its whole chunks, or in a file that has been read from it. */
bool reader_check_end(const struct reader *reader, struct error *error);

#endif

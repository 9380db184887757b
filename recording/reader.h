/* A recording as a source of events. */
#ifndef T390_RECORDING_READER_H
#define T390_RECORDING_READER_H

#include "base/error.h"
#include "event/event.h"
#include "symbols/store.h"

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

/* The number of the first instruction in the chunk that has instruction `seq`. */
uint64_t reader_chunk_start(const struct reader *reader, uint64_t seq);

/*
 * Gives the sink all from instruction `seq` on, until it can take no more. What came before is
 * hidden, and of the instructions only those in the same chunk are given. False if the file is
 * damaged; what lies before the damage has then been given.
 */
bool reader_play(struct reader *reader, uint64_t seq, struct sink *sink, struct error *error);

#endif

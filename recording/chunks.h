/* A recording's chunks, found and unpacked. */
#ifndef T390_RECORDING_CHUNKS_H
#define T390_RECORDING_CHUNKS_H

#include "base/codec.h"
#include "base/error.h"
#include "recording/format.h"

struct located_chunk {
    struct chunk header;
    uint64_t offset;
};

struct chunks {
    const char *name;
    int fd;
    uint32_t version;
    uint64_t size;                    /* of the file */
    ARRAY(struct located_chunk) list; /* the whole ones, but for those of files */
    ARRAY(struct located_chunk) files;
    size_t first; /* the first in the list that is no prelude */
    bool is_cut;
    uint64_t damage; /* the offset of what is wrong behind them, or 0 */
};

/* Call chunks_close whatever the result. */
bool chunks_open(struct chunks *chunks, const char *path, struct error *error);
void chunks_close(struct chunks *chunks);

/* The instructions in its whole chunks. */
uint64_t chunks_count(const struct chunks *chunks);

/* The place in the list of the chunk that has an instruction; past the end, that of the last. */
size_t chunks_find(const struct chunks *chunks, uint64_t number);

/* Replaces the contents of `out`, and returns a codec for them, which is damaged if they are. */
struct codec chunks_unpack(const struct chunks *chunks, const struct located_chunk *chunk,
                           enum section section, struct buffer *out);

/* Returns false. */
bool chunks_fail(const struct chunks *chunks, uint64_t offset, uint64_t instructions,
                 struct error *error);

#endif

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
    ARRAY(struct located_chunk) list; /* the whole ones */
    bool is_cut;
    uint64_t damage; /* the offset of what is wrong behind them, or 0 */
    struct buffer packed, sections[SECTIONS];
    struct ZSTD_DCtx_s *zstd;
};

/* Call chunks_close whatever the result. */
bool chunks_open(struct chunks *chunks, const char *path, struct error *error);
void chunks_close(struct chunks *chunks);

/* To be decoded before the same section of another chunk is unpacked. Damaged if it is so. */
struct codec chunks_unpack(struct chunks *chunks, const struct located_chunk *chunk,
                           enum section section);

/* Returns false. */
bool chunks_fail(const struct chunks *chunks, uint64_t offset, uint64_t instructions,
                 struct error *error);

#endif

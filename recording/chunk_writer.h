/* Packs chunks, and writes them behind the recording's header. */
#ifndef T390_RECORDING_CHUNK_WRITER_H
#define T390_RECORDING_CHUNK_WRITER_H

#include "base/writer.h"
#include "recording/format.h"

/* Start with the writer, and zeros. */
struct chunk_writer {
    struct writer *writer;
    struct ZSTD_CCtx_s *zstd;
    bool has_header;
};

/* Adds a whole chunk to `out`, and empties the sections. `chunk` gets their sizes. */
void chunk_pack(struct chunk_writer *writer, struct chunk *chunk, struct buffer sections[SECTIONS],
                struct buffer *out);

/* The buffer for what goes to the file next. */
struct buffer *chunk_writer_output(struct chunk_writer *writer);

/* Packs a chunk straight into the file. False if that cannot be written. */
bool chunk_write(struct chunk_writer *writer, struct chunk *chunk,
                 struct buffer sections[SECTIONS]);

void chunk_writer_free(struct chunk_writer *writer);

void sections_free(struct buffer sections[SECTIONS]);

#endif

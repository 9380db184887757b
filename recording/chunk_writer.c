#include "recording/chunk_writer.h"

#include <zstd.h>

/* Files and memory come in bulk, and the program waits while they are packed. */
enum { LEVEL = 3, BULK_LEVEL = 1 };

static struct chunk_section pack(struct chunk_writer *writer, struct buffer *section, int level,
                                 struct buffer *out)
{
    size_t room = ZSTD_compressBound(section->size);
    char *packed = buffer_extend(out, room);
    writer->zstd = writer->zstd ?: ZSTD_createCCtx();
    size_t size = section->size ? ZSTD_compressCCtx(writer->zstd, packed, room, section->data,
                                                    section->size, level)
                                : 0;
    if (ZSTD_isError(size))
        abort(); /* only for want of memory */
    out->size -= room - size;
    struct chunk_section done = {(uint32_t)size, (uint32_t)section->size,
                                 recording_checksum(packed, size)};
    section->size = 0;
    return done;
}

void chunk_pack(struct chunk_writer *writer, struct chunk *chunk, struct buffer sections[SECTIONS],
                struct buffer *out)
{
    size_t header = out->size;
    buffer_extend(out, CHUNK_HEADER_SIZE);
    for (size_t i = 0; i < SECTIONS; i++)
        chunk->sections[i] =
            pack(writer, &sections[i], i == SECTION_DATA ? BULK_LEVEL : LEVEL, out);
    chunk_write_header(chunk, (uint8_t *)out->data + header);
}

struct buffer *chunk_writer_output(struct chunk_writer *writer)
{
    struct buffer *out = &writer->writer->text;
    if (!writer->has_header)
        recording_write_header((uint8_t *)buffer_extend(out, RECORDING_HEADER_SIZE));
    writer->has_header = true;
    return out;
}

bool chunk_write(struct chunk_writer *writer, struct chunk *chunk, struct buffer sections[SECTIONS])
{
    chunk_pack(writer, chunk, sections, chunk_writer_output(writer));
    return writer_flush(writer->writer);
}

void chunk_writer_free(struct chunk_writer *writer)
{
    ZSTD_freeCCtx(writer->zstd);
}

void sections_free(struct buffer sections[SECTIONS])
{
    for (size_t i = 0; i < SECTIONS; i++)
        buffer_free(&sections[i]);
}

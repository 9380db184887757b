#include "recording/format.h"

#include <zlib.h>

#include "arch/s390x/regs.h"

uint32_t recording_checksum(const void *data, size_t size)
{
    return (uint32_t)crc32_z(0, data, size);
}

static void seal(uint8_t *header, size_t size)
{
    s390_store(header + size - 4, 4, recording_checksum(header, size - 4));
}

static bool is_sealed(const uint8_t *header, size_t size)
{
    return s390_load4(header + size - 4) == recording_checksum(header, size - 4);
}

void recording_write_header(uint8_t header[RECORDING_HEADER_SIZE])
{
    memcpy(header, RECORDING_MAGIC, RECORDING_MAGIC_SIZE + 1);
    s390_store(header + RECORDING_MAGIC_SIZE, 4, RECORDING_VERSION);
    seal(header, RECORDING_HEADER_SIZE);
}

uint32_t recording_version(const uint8_t header[RECORDING_HEADER_SIZE])
{
    return is_sealed(header, RECORDING_HEADER_SIZE) ? s390_load4(header + RECORDING_MAGIC_SIZE) : 0;
}

void chunk_write_header(const struct chunk *chunk, uint8_t header[CHUNK_HEADER_SIZE])
{
    s390_store8(header, chunk->before);
    s390_store(header + 8, 4, chunk->count);
    s390_store(header + 12, 4, chunk->flags);
    for (size_t i = 0; i < SECTIONS; i++) {
        uint8_t *at = header + 16 + 12 * i;
        s390_store(at, 4, chunk->sections[i].packed);
        s390_store(at + 4, 4, chunk->sections[i].size);
        s390_store(at + 8, 4, chunk->sections[i].checksum);
    }
    seal(header, CHUNK_HEADER_SIZE);
}

bool chunk_read_header(struct chunk *chunk, uint32_t version, const uint8_t *header)
{
    *chunk = (struct chunk){s390_load8(header), s390_load4(header + 8), s390_load4(header + 12),
                            .sections = {{0}}};
    for (size_t i = 0; i < (version == 1 ? SECTIONS_OF_VERSION_1 : SECTIONS); i++) {
        const uint8_t *at = header + 16 + 12 * i;
        struct chunk_section section = {s390_load4(at), s390_load4(at + 4), s390_load4(at + 8)};
        if (section.size > CHUNK_MOST_SECTION || section.packed > CHUNK_MOST_SECTION)
            return false;
        chunk->sections[i] = section;
    }
    return is_sealed(header, chunk_header_size(version)) &&
           chunk->count <= CHUNK_MOST_INSTRUCTIONS &&
           chunk->flags <= (version == 1 ? CHUNK_FORGETS_SITES | CHUNK_IS_LAST : CHUNK_FLAGS);
}

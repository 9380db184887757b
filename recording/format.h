/* The frame of a recording: its header and chunks. docs/recording-format.md specifies it. */
#ifndef T390_RECORDING_FORMAT_H
#define T390_RECORDING_FORMAT_H

#include "base/buffer.h"

#define RECORDING_MAGIC "\x89t390\r\n\x1a"

enum {
    RECORDING_VERSION = 1,
    RECORDING_MAGIC_SIZE = 8,
    RECORDING_HEADER_SIZE = 16,
    CHUNK_MOST_INSTRUCTIONS = 1 << 21,
    CHUNK_MOST_SECTION = 1 << 28,
};

enum section {
    SECTION_NAMES,
    SECTION_SITES,
    SECTION_NOTES,
    SECTION_GAPS,
    SECTION_VALUES,
    SECTIONS
};
enum chunk_flag { CHUNK_FORGETS_SITES = 1, CHUNK_IS_LAST = 2 };
enum name_kind { NAME_FILE, NAME_LINES };
enum note_kind { NOTE_EVENT, NOTE_THREAD };

struct chunk {
    uint64_t before; /* instructions in all earlier chunks */
    uint32_t count, flags;
    struct chunk_section {
        uint32_t packed, size, checksum;
    } sections[SECTIONS];
};

enum { CHUNK_HEADER_SIZE = 16 + 12 * SECTIONS + 4 };

uint32_t recording_checksum(const void *data, size_t size);

void recording_write_header(uint8_t header[RECORDING_HEADER_SIZE]);

/* 0 if the header is damaged. */
uint32_t recording_version(const uint8_t header[RECORDING_HEADER_SIZE]);

void chunk_write_header(const struct chunk *chunk, uint8_t header[CHUNK_HEADER_SIZE]);
bool chunk_read_header(struct chunk *chunk, const uint8_t header[CHUNK_HEADER_SIZE]);

#endif

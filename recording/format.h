/* The frame of a recording: its header and chunks. docs/recording-format.md specifies it. */
#ifndef T390_RECORDING_FORMAT_H
#define T390_RECORDING_FORMAT_H

#include "base/buffer.h"

#define RECORDING_MAGIC "\x89t390\r\n\x1a"

enum {
    RECORDING_VERSION = 2,
    RECORDING_MAGIC_SIZE = 8,
    RECORDING_HEADER_SIZE = 16,
    CHUNK_MOST_INSTRUCTIONS = 1 << 21,
    CHUNK_MOST_SECTION = 1 << 28,
    CHUNK_MOST_OPERAND_BYTES = 1 << 26, /* the data of all its instructions */
    NOTE_MOST_STORED = 1 << 24,
    FILE_PIECE_SIZE = 1 << 20,
};

enum section {
    SECTION_NAMES,
    SECTION_SITES,
    SECTION_NOTES,
    SECTION_GAPS,
    SECTION_VALUES,
    SECTIONS_OF_VERSION_1,

    SECTION_STATE = SECTIONS_OF_VERSION_1,
    SECTION_DATA,
    SECTION_STORES,
    SECTION_PAGES,
    SECTION_CODE,
    SECTION_SAMPLES,
    SECTIONS
};

enum chunk_flag {
    CHUNK_FORGETS_SITES = 1,
    CHUNK_IS_LAST = 2,
    CHUNK_IS_FILE = 4,    /* it has only names, and perhaps a piece of a file */
    CHUNK_IS_PRELUDE = 8, /* it has only pages, from before the part of the run that was kept */
    CHUNK_HAS_CRASH = 16,
    CHUNK_HAS_RECORDS = 32,  /* of traps or exits */
    CHUNK_HAS_CALLS = 64,    /* system calls or signals */
    CHUNK_HAS_CHANGES = 128, /* map, thread or exit events */
    CHUNK_FLAGS = 255,
};

enum name_kind { NAME_SYMBOLS, NAME_LINES, NAME_PIECE, NAME_MODULE, NAME_GENERATED };
enum note_kind { NOTE_EVENT, NOTE_THREAD };

struct chunk {
    uint64_t before; /* instructions in all earlier chunks */
    uint32_t count, flags;
    struct chunk_section {
        uint32_t packed, size, checksum;
    } sections[SECTIONS];
};

enum { CHUNK_HEADER_SIZE = 16 + 12 * SECTIONS + 4 };

static inline size_t chunk_header_size(uint32_t version)
{
    return CHUNK_HEADER_SIZE - (version == 1 ? 12 * (SECTIONS - SECTIONS_OF_VERSION_1) : 0);
}

uint32_t recording_checksum(const void *data, size_t size);

void recording_write_header(uint8_t header[RECORDING_HEADER_SIZE]);

/* 0 if the header is damaged. */
uint32_t recording_version(const uint8_t header[RECORDING_HEADER_SIZE]);

void chunk_write_header(const struct chunk *chunk, uint8_t header[CHUNK_HEADER_SIZE]);
bool chunk_read_header(struct chunk *chunk, uint32_t version, const uint8_t *header);

#endif

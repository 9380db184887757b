/* The names in a recording, and the files that it holds. A piece is unpacked when it is needed. */
#ifndef T390_RECORDING_FILE_READER_H
#define T390_RECORDING_FILE_READER_H

#include "recording/chunks.h"
#include "symbols/store.h"

struct recorded_file {
    char *path; /* where the recorder has found it */
    uint64_t size;
    ARRAY(struct file_piece {
        const struct located_chunk *chunk;
        bool is_unpacked;
    })
    pieces;
    int fd; /* of its copy in memory; -1 until a piece has been unpacked */
};

/* Start with the first, and zeros. It must not be moved afterwards. */
struct file_reader {
    const struct chunks *chunks;
    struct store store;
    struct numbers roles;              /* of the store's objects */
    ARRAY(struct recorded_file) files; /* the first has the number 1 */
    struct buffer section;
    uint64_t damage; /* the offset of the first piece that was found to be damaged, or 0 */
};

/* False if they are damaged. */
bool files_read_names(struct file_reader *reader, const struct located_chunk *chunk);

/* NULL if there is no such file. */
const struct recorded_file *files_get(const struct file_reader *reader, uint32_t file);

/* Returns how many leading bytes it got. */
size_t files_read(struct file_reader *reader, uint32_t file, uint64_t offset, void *buffer,
                  size_t size);

void file_reader_free(struct file_reader *reader);

#endif

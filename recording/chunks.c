#include "recording/chunks.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zstd.h>

#include "base/io.h"

static bool read_at(const struct chunks *chunks, uint64_t offset, void *data, size_t size)
{
    return pread(chunks->fd, data, size, (off_t)offset) == (ssize_t)size;
}

/* Names may lie anywhere in the file, so what comes through a pipe is kept whole first. */
static int spool(int pipe)
{
    struct buffer piece = {0};
    int copy = memfd_create("recording", MFD_CLOEXEC);
    ssize_t got;
    while ((got = io_read_some(pipe, &piece, 65536)) > 0 &&
           io_write(copy, piece.data, piece.size) == piece.size)
        piece.size = 0;
    buffer_free(&piece);
    close(pipe);
    if (got)
        io_close(&copy);
    return copy;
}

static bool check_header(struct chunks *chunks, uint64_t size, struct error *error)
{
    uint8_t header[RECORDING_HEADER_SIZE] = {0};
    read_at(chunks, 0, header, size < sizeof header ? size : sizeof header);
    if (!size)
        return fail(error, "%s is empty; make a recording with 't390 record -o FILE'",
                    chunks->name);
    if (memcmp(header, RECORDING_MAGIC, RECORDING_MAGIC_SIZE) != 0)
        return fail(error, "%s is not a t390 recording%s", chunks->name,
                    memcmp(header, RECORDING_MAGIC, 5) == 0 && size >= RECORDING_MAGIC_SIZE
                        ? " any more: its line ends were converted; copy it as a binary file"
                        : "; make one with 't390 record -o FILE'");
    uint32_t version = chunks->version = recording_version(header);
    if (version > RECORDING_VERSION)
        return fail(error,
                    "%s has format version %u, and this t390 reads up to %d; use a newer one",
                    chunks->name, version, RECORDING_VERSION);
    return version || chunks_fail(chunks, 0, 0, error);
}

static void find_chunks(struct chunks *chunks, uint64_t size)
{
    uint64_t offset = RECORDING_HEADER_SIZE;
    uint8_t bytes[CHUNK_HEADER_SIZE];
    chunks->is_cut = true;
    while (chunks->is_cut && read_at(chunks, offset, bytes, chunk_header_size(chunks->version))) {
        struct located_chunk chunk = {.offset = offset};
        const struct chunk *header = &chunk.header;
        if (!chunk_read_header(&chunk.header, chunks->version, bytes) ||
            (!(header->flags & CHUNK_IS_FILE) && header->before != chunks_count(chunks)) ||
            (header->flags & CHUNK_IS_PRELUDE &&
             (header->count || chunks->first < chunks->list.count))) {
            chunks->damage = offset;
            return;
        }
        offset += chunk_header_size(chunks->version);
        for (size_t i = 0; i < SECTIONS; i++)
            offset += header->sections[i].packed;
        if (offset > size)
            return;
        if (header->flags & CHUNK_IS_FILE)
            array_add(&chunks->files, chunk);
        else
            array_add(&chunks->list, chunk);
        chunks->first += (header->flags & (CHUNK_IS_PRELUDE | CHUNK_IS_FILE)) == CHUNK_IS_PRELUDE;
        chunks->is_cut = !(header->flags & CHUNK_IS_LAST);
    }
    if (!chunks->is_cut && offset < size)
        chunks->damage = offset;
}

bool chunks_open(struct chunks *chunks, const char *path, struct error *error)
{
    bool is_input = strcmp(path, "-") == 0;
    struct stat status = {0};
    *chunks =
        (struct chunks){.name = is_input ? "standard input" : path,
                        .fd = is_input ? dup(STDIN_FILENO) : open(path, O_RDONLY | O_CLOEXEC)};
    if (chunks->fd >= 0 && fstat(chunks->fd, &status) == 0 &&
        (S_ISFIFO(status.st_mode) || S_ISSOCK(status.st_mode)))
        chunks->fd = spool(chunks->fd);
    if (chunks->fd < 0 || fstat(chunks->fd, &status) != 0)
        return fail(error, "cannot read %s: %s", chunks->name, strerror(errno));
    if (!S_ISREG(status.st_mode))
        return fail(error, "%s is not a file; name one that 't390 record' wrote", chunks->name);
    if (!check_header(chunks, (uint64_t)status.st_size, error))
        return false;
    find_chunks(chunks, chunks->size = (uint64_t)status.st_size);
    return true;
}

void chunks_close(struct chunks *chunks)
{
    io_close(&chunks->fd);
    free(chunks->list.items);
    free(chunks->files.items);
}

uint64_t chunks_count(const struct chunks *chunks)
{
    if (!chunks->list.count)
        return 0;
    const struct chunk *last = &chunks->list.items[chunks->list.count - 1].header;
    return last->before + last->count;
}

size_t chunks_find(const struct chunks *chunks, uint64_t number)
{
    size_t low = chunks->first;
    for (size_t high = chunks->list.count; low + 1 < high;) {
        size_t middle = (low + high) / 2;
        *(chunks->list.items[middle].header.before < number ? &low : &high) = middle;
    }
    return low;
}

struct codec chunks_unpack(const struct chunks *chunks, const struct located_chunk *chunk,
                           enum section section, struct buffer *out)
{
    const struct chunk_section *wanted = &chunk->header.sections[section];
    uint64_t offset = chunk->offset + chunk_header_size(chunks->version);
    for (size_t i = 0; i < section; i++)
        offset += chunk->header.sections[i].packed;
    struct buffer packed = {0};
    buffer_extend(&packed, wanted->packed);
    out->size = 0;
    buffer_extend(out, wanted->size);
    bool is_whole = (!wanted->size && !wanted->packed) ||
                    (read_at(chunks, offset, packed.data, packed.size) &&
                     recording_checksum(packed.data, packed.size) == wanted->checksum &&
                     ZSTD_decompress(out->data, out->size, packed.data, packed.size) == out->size);
    buffer_free(&packed);
    return is_whole ? (struct codec){.in = buffer_bytes(out)} : (struct codec){.damaged = true};
}

bool chunks_fail(const struct chunks *chunks, uint64_t offset, uint64_t instructions,
                 struct error *error)
{
    return fail(error,
                "%s is damaged in the part at byte %" PRIu64 ", after %" PRIu64
                " instructions; copy or record it again",
                chunks->name, offset, instructions);
}

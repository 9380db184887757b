#include "recording/file_reader.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/io.h"
#include "event/event.h"
#include "symbols/symbol_snapshot.h"

const struct recorded_file *files_get(const struct file_reader *reader, uint32_t file)
{
    return file - 1 < reader->files.count ? &reader->files.items[file - 1] : NULL;
}

static bool unpack(struct file_reader *reader, struct recorded_file *file, uint64_t number)
{
    if (number >= file->pieces.count)
        return false;
    struct file_piece *piece = &file->pieces.items[number];
    if (piece->is_unpacked)
        return true;
    uint64_t offset = number * FILE_PIECE_SIZE;
    size_t size = file->size - offset < FILE_PIECE_SIZE ? file->size - offset : FILE_PIECE_SIZE;
    struct buffer data = {0};
    if (file->fd < 0)
        file->fd = memfd_create("recorded", MFD_CLOEXEC);
    piece->is_unpacked =
        piece->chunk->header.sections[SECTION_DATA].size == size &&
        !chunks_unpack(reader->chunks, piece->chunk, SECTION_DATA, &data).damaged &&
        pwrite(file->fd, data.data, size, (off_t)offset) == (ssize_t)size;
    if (!piece->is_unpacked && !reader->damage && piece->chunk->header.sections[SECTION_DATA].size)
        reader->damage = piece->chunk->offset;
    buffer_free(&data);
    return piece->is_unpacked;
}

size_t files_read(struct file_reader *reader, uint32_t file, uint64_t offset, void *buffer,
                  size_t size)
{
    if (!files_get(reader, file) || offset >= files_get(reader, file)->size)
        return 0;
    struct recorded_file *kept = &reader->files.items[file - 1];
    uint64_t end = size < kept->size - offset ? offset + size : kept->size;
    uint64_t ready = offset;
    while (ready < end && unpack(reader, kept, ready / FILE_PIECE_SIZE))
        ready += FILE_PIECE_SIZE - ready % FILE_PIECE_SIZE;
    ssize_t got = pread(kept->fd, buffer, (ready < end ? ready : end) - offset, (off_t)offset);
    return got > 0 ? (size_t)got : 0;
}

static int open_whole(const struct object_files *files, enum object_file kind)
{
    struct file_reader *reader = files->owner;
    if (!files_get(reader, files->numbers[kind]))
        return -1;
    struct recorded_file *file = &reader->files.items[files->numbers[kind] - 1];
    for (uint64_t offset = 0; offset < file->size; offset += FILE_PIECE_SIZE)
        if (!unpack(reader, file, offset / FILE_PIECE_SIZE))
            return -1;
    return fcntl(file->fd, F_DUPFD_CLOEXEC, 0);
}

/* A file's pieces follow one another. */
static void read_piece(struct file_reader *reader, struct codec *codec,
                       const struct located_chunk *chunk)
{
    uint64_t number = codec_value(codec, 0, reader->files.count + 1);
    uint64_t size = codec_value(codec, 0, UINT32_MAX);
    const char *path;
    codec_string(codec, &path);
    if (number > reader->files.count)
        array_add(&reader->files, (struct recorded_file){alloc_string(path), size, .fd = -1});
    struct recorded_file *file = number ? &reader->files.items[number - 1] : NULL;
    codec->damaged |= !file || file->pieces.count * FILE_PIECE_SIZE >= file->size;
    if (!codec->damaged)
        array_add(&file->pieces, (struct file_piece){chunk, false});
}

static void read_module(struct file_reader *reader, struct codec *codec, bool has_files)
{
    struct stored_object stored = {.is_open = !has_files, .files = {open_whole, .owner = reader}};
    const char *name;
    codec_string(codec, &name);
    stored.file = alloc_string(name);
    array_add(&reader->roles, codec_value(codec, 0, MODULE_LOADER));
    for (unsigned kind = 0; has_files && kind < OBJECT_FILES; kind++)
        codec_limited(codec, stored.files.numbers[kind], reader->files.count);
    stored.object = has_files ? NULL : snapshot_read_symbols(codec);
    array_add(&reader->store.objects, stored);
}

static void read_generated(struct file_reader *reader, struct codec *codec)
{
    struct generated_name name = {.pid = (int32_t)codec_value(codec, 0, INT32_MAX)};
    const char *path;
    codec_number(codec, name.start);
    codec_number(codec, name.end);
    codec_string(codec, &path);
    codec->damaged |= !generated_symbol(path);
    name.path = (char *)path;
    if (!codec->damaged)
        generated_remember(&reader->store.generated, name);
}

bool files_read_names(struct file_reader *reader, const struct located_chunk *chunk)
{
    struct codec codec = chunks_unpack(reader->chunks, chunk, SECTION_NAMES, &reader->section);
    bool is_old = reader->chunks->version == 1;
    while (codec.in.size && !codec.damaged) {
        uint64_t kind = codec_value(&codec, 0, NAME_GENERATED);
        if (is_old != (kind <= NAME_LINES))
            return false;
        if (kind == NAME_PIECE) {
            read_piece(reader, &codec, chunk);
        } else if (kind == NAME_GENERATED) {
            read_generated(reader, &codec);
        } else if (kind != NAME_LINES) {
            read_module(reader, &codec, kind == NAME_MODULE);
        } else {
            uint64_t number = codec_value(&codec, 0, UINT64_MAX);
            if (number >= reader->store.objects.count)
                return false;
            snapshot_read_lines(&codec, reader->store.objects.items[number].object);
        }
    }
    return !codec.damaged;
}

void file_reader_free(struct file_reader *reader)
{
    store_free(&reader->store);
    array_each(file, &reader->files) {
        free(file->path);
        free(file->pieces.items);
        io_close(&file->fd);
    }
    free(reader->files.items);
    free(reader->roles.items);
    buffer_free(&reader->section);
}

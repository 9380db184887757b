#include "recording/file_writer.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/codec.h"
#include "base/io.h"

/* A larger file is left out, and its pages are known only as far as the program fetches them. */
static const off_t largest_file = INT64_C(1) << 31;

static uint64_t time_of(const struct stat *status)
{
    return (uint64_t)(status->st_mtim.tv_sec * 1000000000 + status->st_mtim.tv_nsec);
}

static void write_names(struct file_writer *writer)
{
    chunk_write(writer->chunks, &(struct chunk){.flags = CHUNK_IS_FILE}, writer->sections);
}

/* A piece that cannot be read is left out, and so is unknown. */
static void write_pieces(struct file_writer *writer, int fd, const char *path, uint64_t size)
{
    struct codec codec = {.out = &writer->sections[SECTION_NAMES]};
    struct buffer *data = &writer->sections[SECTION_DATA];
    for (uint64_t at = 0; at < size && !writer->chunks->writer->cause; at += FILE_PIECE_SIZE) {
        size_t piece = size - at < FILE_PIECE_SIZE ? size - at : FILE_PIECE_SIZE;
        if (pread(fd, buffer_extend(data, piece), piece, (off_t)at) != (ssize_t)piece)
            data->size = 0;
        codec_value(&codec, NAME_PIECE, 0);
        codec_value(&codec, writer->files.count, 0);
        codec_value(&codec, size, 0);
        codec_string(&codec, &path);
        write_names(writer);
    }
}

/* Takes over the descriptor. */
static uint32_t keep(struct file_writer *writer, int fd, const char *path)
{
    struct stat status;
    if (fstat(fd, &status) != 0 || !S_ISREG(status.st_mode) || !status.st_size ||
        status.st_size > largest_file) {
        io_close(&fd);
        return 0;
    }
    array_each(file, &writer->files) {
        if (file->status.st_dev == status.st_dev && file->status.st_ino == status.st_ino &&
            file->status.st_size == status.st_size && time_of(&file->status) == time_of(&status)) {
            close(fd);
            return (uint32_t)(file - writer->files.items) + 1;
        }
    }
    array_add(&writer->files, (struct written_file){fd, status});
    write_pieces(writer, fd, path, (uint64_t)status.st_size);
    return (uint32_t)writer->files.count;
}

static int open_file(const char *path)
{
    return path ? open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOCTTY) : -1;
}

uint32_t files_keep_mapped(struct file_writer *writer, const struct event_memory *map)
{
    SCOPED char *path = alloc_printf("%.*s", (int)map->data.size, (const char *)map->data.data);
    struct stat status;
    if (stat(path, &status) != 0 || (uint64_t)status.st_size != map->file_size ||
        time_of(&status) != map->file_time)
        return 0;
    return keep(writer, open_file(path), path);
}

static uint32_t keep_source(struct file_writer *writer, const struct source *source)
{
    if (!source->image.size)
        return keep(writer, open_file(source->file), source->path);
    int image = memfd_create("image", MFD_CLOEXEC);
    io_write(image, source->image.data, source->image.size);
    return keep(writer, image, source->path);
}

/* So that a replay knows a name before the program has written it: see symbols/generated.h. */
static void keep_generated(struct file_writer *writer, const struct module *module)
{
    struct codec codec = {.out = &writer->sections[SECTION_NAMES]};
    struct generated_name name = {module->pid, module->start, module->end, module->source->path};
    if (!generated_remember(&writer->generated, name))
        return;
    codec_value(&codec, NAME_GENERATED, 0);
    codec_value(&codec, (uint32_t)name.pid, 0);
    codec_value(&codec, name.start, 0);
    codec_value(&codec, name.end, 0);
    codec_string(&codec, &(const char *){name.path});
    write_names(writer);
}

const char *files_keep_module(struct file_writer *writer, struct modules *modules,
                              const struct module *module)
{
    bool is_taken = false;
    if (generated_symbol(module->path)) {
        keep_generated(writer, module);
        return "";
    }
    array_each(kept, &writer->modules) {
        if (kept->source == module->source)
            return kept->name;
        is_taken |= strcmp(kept->name, module->path) == 0;
    }
    struct object *object = modules_object(modules, module);
    uint32_t files[OBJECT_FILES] = {object ? keep_source(writer, module->source) : 0};
    if (!files[OBJECT_OWN_FILE])
        return "";
    for (unsigned kind = OBJECT_DEBUG_FILE; kind < OBJECT_FILES; kind++) {
        SCOPED char *path = object_find_debug_file(object, kind);
        files[kind] = keep(writer, open_file(path), path);
    }
    char *name = is_taken ? alloc_printf("%zu/%s", writer->modules.count, module->path)
                          : alloc_string(module->path);
    array_add(&writer->modules, (struct written_module){module->source, name});
    struct codec codec = {.out = &writer->sections[SECTION_NAMES]};
    codec_value(&codec, NAME_MODULE, 0);
    codec_string(&codec, &(const char *){name});
    codec_value(&codec, module->role, 0);
    for (unsigned kind = 0; kind < OBJECT_FILES; kind++)
        codec_value(&codec, files[kind], 0);
    write_names(writer);
    return name;
}

size_t files_read_page(const struct file_writer *writer, uint32_t file, uint64_t page,
                       uint8_t *bytes)
{
    const struct written_file *kept = &writer->files.items[file - 1];
    uint64_t size = (uint64_t)kept->status.st_size;
    if (page > (size - 1) / S390_PAGE_SIZE)
        return 0;
    uint64_t offset = page * S390_PAGE_SIZE;
    size_t part = size - offset < S390_PAGE_SIZE ? size - offset : S390_PAGE_SIZE;
    memset(bytes + part, 0, S390_PAGE_SIZE - part);
    return pread(kept->fd, bytes, part, (off_t)offset) == (ssize_t)part ? S390_PAGE_SIZE : 0;
}

void file_writer_free(struct file_writer *writer)
{
    array_each(file, &writer->files)
        close(file->fd);
    array_each(module, &writer->modules)
        free(module->name);
    generated_free(&writer->generated);
    free(writer->files.items);
    free(writer->modules.items);
    sections_free(writer->sections);
}

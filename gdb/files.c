#include "gdb/files.h"

#include <inttypes.h>

#include "base/io.h"
#include "gdb/packet.h"
#include "symbols/object_private.h"

/* The protocol's numbers. A descriptor is the number of a file in the recording, or this one. */
enum { NO_SUCH_FILE = 2, BAD_DESCRIPTOR = 9, INVALID = 22, READ_ONLY = 30, MAPS_DESCRIPTOR = 0 };

/* It is safe for XML and for a terminal. */
static void put_name(struct buffer *out, const char *name)
{
    buffer_puts(out, *name == '/' ? "" : "/");
    for (; *name; name++)
        buffer_putc(out,
                    (char)(*name < ' ' || *name > '~' || strchr("<>&\"'", *name) ? '_' : *name));
}

void served_name(struct buffer *out, const struct module *module)
{
    put_name(out, *module->source->file ? module->source->file : module->path);
}

static uint64_t dynamic_section(const struct object *object)
{
    GElf_Phdr segment;
    for (int i = 0; gelf_getphdr(object->elf, i, &segment); i++)
        if (segment.p_type == PT_DYNAMIC)
            return segment.p_vaddr;
    return 0;
}

void served_libraries(struct buffer *out, struct cursor *cursor, int32_t pid)
{
    struct modules *modules = cursor_modules(cursor);
    struct module_list list = {0};
    modules_list(modules, pid, &list);
    buffer_printf(out, "<library-list-svr4 version=\"1.0\" main-lm=\"0x%" PRIx64 "\">",
                  list.count ? list.items[0].start : 0);
    array_each(module, &list) {
        struct object *object = modules_object(modules, module);
        if (module->role == MODULE_PROGRAM || !object || object_is_snapshot(object) ||
            *module->path == '[')
            continue;
        uint64_t bias = module_bias(module, object);
        buffer_puts(out, "<library name=\"");
        served_name(out, module);
        buffer_printf(out,
                      "\" lm=\"0x%" PRIx64 "\" l_addr=\"0x%" PRIx64 "\" l_ld=\"0x%" PRIx64
                      "\" lmid=\"0x0\"/>",
                      module->start, bias, bias + dynamic_section(object));
    }
    buffer_puts(out, "</library-list-svr4>");
    free(list.items);
}

static void describe_mappings(struct served_files *files, int32_t pid)
{
    const struct address_space *space = layout_space(cursor_layout(files->cursor), pid);
    files->maps.size = 0;
    for (size_t i = 0; space && i < space->regions.count; i++) {
        const struct region *region = &space->regions.items[i];
        const struct module *module = modules_find(files->cursor->modules, pid, region->start);
        buffer_printf(&files->maps, "%" PRIx64 "-%" PRIx64 " %c%c%c%c %08" PRIx64 " 00:00 0 ",
                      region->start, region->end, region->protection & PROTECTION_READ ? 'r' : '-',
                      region->protection & PROTECTION_WRITE ? 'w' : '-',
                      region->protection & PROTECTION_EXECUTE ? 'x' : '-',
                      region->backing->is_shared ? 's' : 'p',
                      region->backing->origin == ORIGIN_FILE ? region->offset : 0);
        if (module)
            served_name(&files->maps, module);
        buffer_putc(&files->maps, '\n');
    }
}

static bool ends_with(const char *text, const char *end)
{
    return strlen(text) >= strlen(end) && strcmp(text + strlen(text) - strlen(end), end) == 0;
}

/* gdb knows the loader by the program's name for it, and looks for a debug file in several folders.
 */
static uint32_t find_file(struct file_reader *contents, const char *path)
{
    uint32_t similar = 0;
    for (size_t i = 0; i < contents->store.objects.count; i++) {
        const struct stored_object *stored = &contents->store.objects.items[i];
        struct buffer name = {0};
        put_name(&name, stored->file);
        bool is_same = strcmp(buffer_string(&name), path) == 0;
        buffer_free(&name);
        if (is_same)
            return stored->files.numbers[OBJECT_OWN_FILE];
        if (contents->roles.items[i] == MODULE_LOADER &&
            strcmp(io_base_name(path), io_base_name(stored->file)) == 0)
            similar = stored->files.numbers[OBJECT_OWN_FILE];
        for (unsigned kind = OBJECT_DEBUG_FILE; kind < OBJECT_FILES; kind++) {
            const struct recorded_file *debug = files_get(contents, stored->files.numbers[kind]);
            if (debug && strcmp(io_base_name(debug->path), io_base_name(path)) == 0)
                similar = stored->files.numbers[kind];
        }
    }
    return similar;
}

static void open_file(struct served_files *files, int32_t pid, const char *request,
                      struct buffer *out)
{
    struct buffer path = {0};
    uint64_t flags = 1;
    packet_take_hex(&request, &path);
    bool is_valid = packet_take_word(&request, ",") && packet_take_number(&request, &flags);
    bool is_maps = strncmp(buffer_string(&path), "/proc/", 6) == 0 && ends_with(path.data, "/maps");
    uint32_t file =
        find_file(reader_contents(files->cursor->timeline->reader), buffer_string(&path));
    if (is_maps)
        describe_mappings(files, pid);
    if (!is_valid || flags)
        buffer_printf(out, "F-1,%x", is_valid ? READ_ONLY : INVALID);
    else if (file || is_maps)
        buffer_printf(out, "F%x", is_maps ? MAPS_DESCRIPTOR : file);
    else
        buffer_printf(out, "F-1,%x", NO_SUCH_FILE);
    buffer_free(&path);
}

static void read_file(struct served_files *files, uint32_t file, const char *request,
                      struct buffer *out)
{
    uint64_t size;
    uint64_t offset;
    if (!packet_take_word(&request, ",") || !packet_take_number(&request, &size) ||
        !packet_take_word(&request, ",") || !packet_take_number(&request, &offset)) {
        buffer_printf(out, "F-1,%x", INVALID);
        return;
    }
    size = size < PACKET_MOST_SIZE / 2 - 32 ? size : PACKET_MOST_SIZE / 2 - 32;
    SCOPED uint8_t *data = alloc_zeroed(size + 1);
    if (file != MAPS_DESCRIPTOR) {
        size =
            files_read(reader_contents(files->cursor->timeline->reader), file, offset, data, size);
    } else if (offset < files->maps.size) {
        size = size < files->maps.size - offset ? size : files->maps.size - offset;
        memcpy(data, files->maps.data + offset, size);
    } else {
        size = 0;
    }
    buffer_printf(out, "F%" PRIx64 ";", size);
    buffer_add(out, data, size);
}

static void put_status(struct buffer *out, uint32_t file, uint64_t size)
{
    enum { INODE = 4, MODE = 8, LINKS = 12, SIZE = 28, REGULAR_AND_READABLE = 0100444 };
    uint8_t status[64] = {0};
    s390_store(status + INODE, 4, file);
    s390_store(status + MODE, 4, REGULAR_AND_READABLE);
    s390_store(status + LINKS, 4, 1);
    s390_store8(status + SIZE, size);
    buffer_printf(out, "F%zx;", sizeof status);
    buffer_add(out, status, sizeof status);
}

void served_answer(struct served_files *files, int32_t pid, const char *request, struct buffer *out)
{
    bool is_read = packet_take_word(&request, "pread:");
    uint64_t number;
    if (is_read || packet_take_word(&request, "fstat:")) {
        bool is_valid = packet_take_number(&request, &number) && number <= UINT32_MAX;
        const struct recorded_file *file =
            files_get(reader_contents(files->cursor->timeline->reader), (uint32_t)number);
        if (!is_valid || (!file && number != MAPS_DESCRIPTOR))
            buffer_printf(out, "F-1,%x", BAD_DESCRIPTOR);
        else if (is_read)
            read_file(files, (uint32_t)number, request, out);
        else
            put_status(out, (uint32_t)number, file ? file->size : files->maps.size);
    } else if (packet_take_word(&request, "open:")) {
        open_file(files, pid, request, out);
    } else if (packet_take_word(&request, "close:") || packet_take_word(&request, "setfs:")) {
        buffer_puts(out, "F0");
    }
}

/* Opening an object, and what its ELF headers say. */
#include "symbols/object.h"

#include <fcntl.h>
#include <unistd.h>

#include "base/elf_file.h"
#include "symbols/debug_file.h"
#include "symbols/object_private.h"

/* libdw asks for the ELF of a module that was reported without a file. */
static int find_image(Dwfl_Module *module, void **user, const char *name, Dwarf_Addr base,
                      char **file_name, Elf **elf)
{
    (void)module, (void)name, (void)base, (void)file_name;
    struct object *object = *user;
    *elf = elf_memory(object->image, object->image_size);
    return -1;
}

static struct object *begin(const struct debug_search *search)
{
    struct object *object = alloc_zeroed(sizeof *object);
    object->debug_path = alloc_printf(":.debug:%s/usr/lib/debug:/usr/lib/debug",
                                      search->sysroot ? search->sysroot : "");
    object->announce_download = search->announce_download;
    object->callbacks = (Dwfl_Callbacks){.find_elf = find_image,
                                         .find_debuginfo = debug_file_open,
                                         .debuginfo_path = &object->debug_path};
    object->dwfl = dwfl_begin(&object->callbacks);
    return object;
}

static bool load_segment(const struct object *object, size_t *cursor, GElf_Phdr *segment)
{
    while (gelf_getphdr(object->elf, (int)(*cursor)++, segment))
        if (segment->p_type == PT_LOAD)
            return true;
    return false;
}

static struct object *finish(struct object *object)
{
    Dwarf_Addr bias;
    GElf_Ehdr header;
    GElf_Phdr segment;
    size_t cursor = 0;
    void **user;
    if (dwfl_module_info(object->module, &user, NULL, NULL, NULL, NULL, NULL, NULL))
        *user = object;
    if (!object->module || dwfl_report_end(object->dwfl, NULL, NULL) != 0 ||
        !(object->elf = dwfl_module_getelf(object->module, &bias)) ||
        !gelf_getehdr(object->elf, &header) || header.e_machine != EM_S390 ||
        !load_segment(object, &cursor, &segment)) {
        object_close(object);
        return NULL;
    }
    object->base = segment.p_vaddr & ~UINT64_C(0xfff);
    do
        if (segment.p_flags & PF_X)
            array_add(&object->code,
                      (struct code_segment){segment.p_vaddr, segment.p_filesz, segment.p_offset});
    while (load_segment(object, &cursor, &segment));
    return object;
}

struct object *object_open(const char *path, const struct debug_search *search)
{
    struct object *object = begin(search);
    SCOPED_ELF struct elf_file file = elf_file_open(path);
    if (object->dwfl && file.elf)
        object->module = dwfl_report_elf(object->dwfl, path, path, file.fd, 0, true);
    if (object->module) /* libdw now owns the descriptor */
        file.fd = -1;
    return finish(object);
}

struct object *object_open_files(const char *name, const struct object_files *files)
{
    struct object *object = begin(&(struct debug_search){0});
    object->files = *files;
    int fd = files->open(files, OBJECT_OWN_FILE);
    if (object->dwfl && fd >= 0)
        object->module = dwfl_report_elf(object->dwfl, name, name, fd, 0, true);
    if (!object->module && fd >= 0)
        close(fd);
    return finish(object);
}

struct object *object_open_image(const char *name, struct bytes image)
{
    struct object *object = begin(&(struct debug_search){0});
    object->image = alloc_copy(image.data, image.size);
    object->image_size = image.size;
    if (object->dwfl)
        object->module = dwfl_report_module(object->dwfl, name, 0, image.size);
    return finish(object);
}

void object_close(struct object *object)
{
    if (!object)
        return;
    array_each(symbol, &object->symbols) {
        free(symbol->demangled);
        free(symbol->stub_name);
        free(symbol->own_name);
    }
    free(object->symbols.items);
    free(object->index.items);
    free(object->nameless.items);
    array_each(unit, &object->units) {
        strings_free(&unit->files);
        free(unit->rows.items);
    }
    free(object->units.items);
    free(object->ranges.items);
    free(object->code.items);
    strings_free(&object->exports);
    dwfl_end(object->dwfl);
    free(object->image);
    free(object->debug_path);
    free(object->shared_dwarf);
    free(object);
}

bool object_has_own_dwarf(const struct object *object)
{
    GElf_Shdr header;
    return object->elf && elf_file_section(object->elf, ".debug_info", &header);
}

Dwarf *object_dwarf(struct object *object)
{
    Dwarf_Addr bias;
    return object->module ? dwfl_module_getdwarf(object->module, &bias) : NULL;
}

uint64_t object_base(const struct object *object)
{
    return object->base;
}

static const struct code_segment *segment_at(const struct object *object, uint64_t address)
{
    array_each(segment, &object->code)
        if (address - segment->start < segment->size)
            return segment;
    return NULL;
}

bool object_is_code(const struct object *object, uint64_t address)
{
    return segment_at(object, address);
}

struct bytes object_code(const struct object *object, uint64_t address)
{
    size_t size;
    const uint8_t *file = (const uint8_t *)elf_rawfile(object->elf, &size);
    const struct code_segment *segment = segment_at(object, address);
    if (!file || !segment || segment->offset > size || segment->size > size - segment->offset)
        return (struct bytes){0};
    uint64_t offset = address - segment->start;
    return (struct bytes){file + segment->offset + offset, segment->size - offset};
}

static int by_name(const void *left, const void *right)
{
    return strcmp(*(char *const *)left, *(char *const *)right);
}

/* Adds the names of the dynamic symbols that it defines, or of those that it does not. */
static void list_dynamic(const struct object *object, bool defined, struct strings *names)
{
    GElf_Shdr header;
    GElf_Sym symbol;
    for (Elf_Scn *section = NULL; (section = elf_nextscn(object->elf, section));) {
        if (!gelf_getshdr(section, &header) || header.sh_type != SHT_DYNSYM)
            continue;
        Elf_Data *data = elf_getdata(section, NULL);
        for (int i = 1; gelf_getsym(data, i, &symbol); i++) {
            const char *name = elf_strptr(object->elf, header.sh_link, symbol.st_name);
            if (name && (symbol.st_shndx != SHN_UNDEF) == defined)
                strings_add(names, name);
        }
    }
    if (names->count)
        qsort(names->items, names->count, sizeof *names->items, by_name);
}

static bool has_name(const struct strings *names, const char *name)
{
    return names->count && bsearch(&name, names->items, names->count, sizeof name, by_name);
}

bool object_exports(struct object *object, const char *name)
{
    if (!object->has_exports)
        list_dynamic(object, true, &object->exports);
    object->has_exports = true;
    return has_name(&object->exports, name);
}

bool object_imports_any(struct object *object, const char *const names[], size_t count)
{
    struct strings imports = {0};
    bool found = false;
    list_dynamic(object, false, &imports);
    for (size_t i = 0; i < count; i++)
        found |= has_name(&imports, names[i]);
    strings_free(&imports);
    return found;
}

static bool find_raw(const struct object *object, const char *name, GElf_Sym *symbol)
{
    GElf_Shdr header;
    for (Elf_Scn *section = NULL; (section = elf_nextscn(object->elf, section));) {
        if (!gelf_getshdr(section, &header) ||
            (header.sh_type != SHT_DYNSYM && header.sh_type != SHT_SYMTAB))
            continue;
        Elf_Data *data = elf_getdata(section, NULL);
        for (int i = 1; gelf_getsym(data, i, symbol); i++) {
            const char *found = elf_strptr(object->elf, header.sh_link, symbol->st_name);
            if (found && symbol->st_shndx != SHN_UNDEF && strcmp(found, name) == 0)
                return true;
        }
    }
    return false;
}

uint64_t object_find_quickly(struct object *object, const char *name)
{
    GElf_Sym symbol;
    return find_raw(object, name, &symbol) ? symbol.st_value : 0;
}

bool object_has_thread_local(const struct object *object, const char *name)
{
    GElf_Sym symbol;
    return find_raw(object, name, &symbol) && GELF_ST_TYPE(symbol.st_info) == STT_TLS;
}

bool object_is_snapshot(const struct object *object)
{
    return !object->elf;
}

struct bytes object_section(const struct object *object, const char *name)
{
    GElf_Shdr header;
    Elf_Scn *section = elf_file_section(object->elf, name, &header);
    Elf_Data *data = section ? elf_rawdata(section, NULL) : NULL;
    return data && data->d_buf ? (struct bytes){data->d_buf, data->d_size} : (struct bytes){0};
}

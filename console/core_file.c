#include "console/core_file.h"

#include <errno.h>
#include <fcntl.h>
#include <gelf.h>
#include <limits.h>
#include <signal.h>
#include <unistd.h>

#include "base/io.h"

/* Offsets in the kernel's struct elf_prstatus and siginfo_t, and glibc's struct link_map. */
enum { STATUS_SIGNAL = 12, STATUS_TID = 32, STATUS_PSW = 112, STATUS_SIZE = 320 };
enum { INFO_CODE = 8, INFO_ADDRESS = 16, LINK_NAME = 8, LINK_NEXT = 24, MOST_LIBRARIES = 1024 };

/* Storage that a file has. The core's own come first. */
struct piece {
    uint64_t address, size, offset;
    int fd;
};

struct core_file {
    ARRAY(int) files;
    ARRAY(struct piece) pieces;
    ARRAY(struct s390_regs) registers;
    ARRAY(struct moment) threads;
    struct halt halt;
    struct modules *modules;
    uint64_t entry; /* the program's, from the auxiliary vector */
    uint64_t dynamic;
};

static size_t read_core(const struct core_file *core, uint64_t address, void *buffer, size_t size)
{
    array_each(piece, &core->pieces) {
        uint64_t into = address - piece->address;
        if (into >= piece->size)
            continue;
        size_t wanted = size < piece->size - into ? size : piece->size - into;
        ssize_t got = pread(piece->fd, buffer, wanted, (off_t)(piece->offset + into));
        if (got != (ssize_t)wanted || wanted == size)
            return got > 0 ? (size_t)got : 0;
        return wanted + read_core(core, address + wanted, (char *)buffer + wanted, size - wanted);
    }
    return 0;
}

static size_t read_storage(struct moment *moment, uint64_t address, void *buffer, size_t size)
{
    return read_core(moment->context, address, buffer, size);
}

static uint64_t word_at(const struct core_file *core, uint64_t address)
{
    uint8_t bytes[8];
    return read_core(core, address, bytes, sizeof bytes) == sizeof bytes ? s390_load8(bytes) : 0;
}

static void add_thread(struct core_file *core, const uint8_t *status)
{
    static const struct powers powers = {.read = read_storage};
    struct s390_regs regs = {.mask = s390_load8(status + STATUS_PSW),
                             .pc = s390_load8(status + STATUS_PSW + 8)};
    int32_t tid = (int32_t)s390_load4(status + STATUS_TID);
    for (size_t i = 0; i < 16; i++) {
        regs.gr[i] = s390_load8(status + STATUS_PSW + 16 + 8 * i);
        regs.ar[i] = s390_load4(status + STATUS_PSW + 144 + 4 * i);
    }
    s390_set_amode(&regs, 64); /* qemu-s390x leaves the mode out */
    if (!core->threads.count)
        core->halt.signal.number = (int32_t)s390_load(status + STATUS_SIGNAL, 2);
    array_add(&core->registers, regs);
    array_add(&core->threads,
              (struct moment){&powers, core, 1, tid, .ordinal = (uint32_t)core->threads.count + 1,
                              .lacks_floats = true});
}

static void take_signal(struct event_siginfo *signal, struct s390_regs *regs, const uint8_t *info)
{
    signal->code = (int32_t)s390_load4(info + INFO_CODE);
    event_set_address(signal, s390_load8(info + INFO_ADDRESS), regs->pc);
    if (!event_is_fault(signal))
        signal->sender = (int32_t)s390_load4(info + INFO_ADDRESS);
    regs->pc = event_failing_pc(signal, regs->pc);
}

static void take_note(struct core_file *core, uint32_t type, struct bytes note)
{
    struct s390_regs *regs =
        core->registers.count ? &core->registers.items[core->registers.count - 1] : NULL;
    if (type == NT_PRSTATUS && note.size >= STATUS_SIZE)
        add_thread(core, note.data);
    if (type == NT_SIGINFO && note.size >= INFO_ADDRESS + 8 && regs)
        take_signal(&core->halt.signal, core->registers.items, note.data);
    for (size_t at = 0; type == NT_AUXV && at + 16 <= note.size; at += 16)
        if (s390_load8(note.data + at) == AT_ENTRY)
            core->entry = s390_load8(note.data + at + 8);
    for (size_t i = 0; regs && i < 16; i++) {
        if (type == NT_FPREGSET && note.size >= 8 + 128)
            memcpy(regs->vr[i], note.data + 8 + 8 * i, 8);
        if (type == NT_S390_VXRS_LOW && note.size >= 128)
            memcpy(regs->vr[i] + 8, note.data + 8 * i, 8);
        if (type == NT_S390_VXRS_HIGH && note.size >= 256)
            memcpy(regs->vr[16 + i], note.data + 16 * i, 16);
    }
    if (regs && type == NT_FPREGSET && note.size >= 8 + 128) {
        regs->fpc = s390_load4(note.data);
        core->threads.items[core->threads.count - 1].lacks_floats = false;
    }
}

static void read_notes(struct core_file *core, Elf *elf, const GElf_Phdr *segment)
{
    Elf_Data *data =
        elf_getdata_rawchunk(elf, (int64_t)segment->p_offset, segment->p_filesz, ELF_T_NHDR);
    GElf_Nhdr header;
    size_t name;
    size_t contents;
    for (size_t at = 0; data && (at = gelf_getnote(data, at, &header, &name, &contents));)
        take_note(core, header.n_type,
                  (struct bytes){(const uint8_t *)data->d_buf + contents, header.n_descsz});
}

/* NULL unless it is a 64-bit s390 ELF file. Its descriptor is then the last of `files`. */
static Elf *open_elf(struct core_file *core, const char *path, GElf_Ehdr *header)
{
    int fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (fd < 0)
        return NULL;
    array_add(&core->files, fd);
    elf_version(EV_CURRENT);
    Elf *elf = elf_begin(fd, ELF_C_READ, NULL);
    if (gelf_getehdr(elf, header) && header->e_machine == EM_S390 &&
        header->e_ident[EI_CLASS] == ELFCLASS64)
        return elf;
    elf_end(elf);
    errno = 0;
    return NULL;
}

/* A core has each file's first page, with its build id, unless it was told not to. */
static bool is_same_build(const struct core_file *core, Elf *elf, uint64_t bias)
{
    GElf_Phdr segment;
    for (int i = 0; gelf_getphdr(elf, i, &segment); i++) {
        uint8_t dumped[256];
        uint8_t own[sizeof dumped];
        size_t size = segment.p_filesz < sizeof own ? segment.p_filesz : sizeof own;
        if (segment.p_type == PT_NOTE &&
            read_core(core, segment.p_vaddr + bias, dumped, size) == size &&
            (pread(core->files.items[core->files.count - 1], own, size, (off_t)segment.p_offset) !=
                 (ssize_t)size ||
             memcmp(own, dumped, size) != 0))
            return false;
    }
    return true;
}

/* Only what cannot have changed is taken from the file. */
static void add_module(struct core_file *core, Elf *elf, const char *path, uint64_t bias,
                       enum module_role role)
{
    struct event_map map = {true, (uint8_t)role, UINT64_MAX, 0, path, .file = path};
    GElf_Phdr segment;
    for (int i = 0; gelf_getphdr(elf, i, &segment); i++) {
        uint64_t start = segment.p_vaddr + bias;
        if (segment.p_type == PT_DYNAMIC && role == MODULE_PROGRAM)
            core->dynamic = start;
        if (segment.p_type != PT_LOAD)
            continue;
        map.start = start < map.start ? start - start % S390_PAGE_SIZE : map.start;
        map.end = start + segment.p_memsz;
        if (!(segment.p_flags & PF_W))
            array_add(&core->pieces, (struct piece){start, segment.p_filesz, segment.p_offset,
                                                    core->files.items[core->files.count - 1]});
    }
    modules_follow(core->modules, &(struct event){EVENT_MAP, .pid = 1, .map = map});
}

/* From the loader's list, which the cores of qemu-s390x have too. */
static void add_libraries(struct core_file *core)
{
    uint64_t at = core->dynamic;
    while (word_at(core, at) && word_at(core, at) != DT_DEBUG)
        at += 16;
    uint64_t link = word_at(core, word_at(core, at + 8) + 8);
    for (size_t i = 0; link && i < MOST_LIBRARIES; i++, link = word_at(core, link + LINK_NEXT)) {
        char path[PATH_MAX] = {0};
        GElf_Ehdr header;
        read_core(core, word_at(core, link + LINK_NAME), path, sizeof path - 1);
        Elf *elf = strchr(path, '/') ? open_elf(core, path, &header) : NULL;
        if (elf && is_same_build(core, elf, word_at(core, link)))
            add_module(core, elf, path, word_at(core, link), MODULE_LIBRARY);
        elf_end(elf);
    }
}

static bool add_program(struct core_file *core, const char *path, struct error *error)
{
    GElf_Ehdr header;
    Elf *elf = open_elf(core, path, &header);
    if (!elf)
        return fail(error, "%s: %s", path, errno ? strerror(errno) : "not a 64-bit s390x program");
    uint64_t bias = core->entry - header.e_entry;
    bool is_same = bias % S390_PAGE_SIZE == 0 && (header.e_type == ET_DYN || !bias) &&
                   is_same_build(core, elf, bias);
    if (is_same)
        add_module(core, elf, path, bias, MODULE_PROGRAM);
    elf_end(elf);
    return is_same || fail(error, "the core file is not from this build of %s", path);
}

static bool read_file(struct core_file *core, const char *path, struct error *error)
{
    GElf_Ehdr header;
    GElf_Phdr segment;
    Elf *elf = open_elf(core, path, &header);
    if (!elf && errno)
        return fail(error, "--core %s: %s", path, strerror(errno));
    for (int i = 0; elf && header.e_type == ET_CORE && gelf_getphdr(elf, i, &segment); i++) {
        if (segment.p_type == PT_NOTE)
            read_notes(core, elf, &segment);
        if (segment.p_type == PT_LOAD)
            array_add(&core->pieces, (struct piece){segment.p_vaddr, segment.p_filesz,
                                                    segment.p_offset, core->files.items[0]});
    }
    elf_end(elf);
    return core->threads.count ||
           fail(error, "--core %s: not a core file of a 64-bit s390x program, or cut short", path);
}

struct core_file *core_file_open(const char *path, const char *program, struct modules *modules,
                                 struct error *error)
{
    struct core_file *core = alloc_zeroed(sizeof *core);
    core->modules = modules;
    core->halt.signal.code = SI_KERNEL;
    if (!read_file(core, path, error) || !add_program(core, program, error)) {
        core_file_close(core);
        return NULL;
    }
    add_libraries(core);
    for (size_t i = 0; i < core->threads.count; i++)
        core->threads.items[i].regs = &core->registers.items[i];
    core->halt.victim = core->halt.threads = core->threads.items;
    core->halt.count = core->threads.count;
    return core;
}

void core_file_close(struct core_file *core)
{
    array_each(fd, &core->files)
        close(*fd);
    free(core->files.items);
    free(core->pieces.items);
    free(core->registers.items);
    free(core->threads.items);
    free(core);
}

const struct halt *core_file_halt(const struct core_file *core)
{
    return &core->halt;
}

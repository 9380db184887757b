#include "debug/core_file.h"

#include "base/elf_file.h"
#include "debug/events.h"
#include "debug/state.h"
#include "session/placement.h"

#include <errno.h>
#include <fcntl.h>
#include <gelf.h>
#include <limits.h>
#include <signal.h>
#include <unistd.h>

/* Offsets in the kernel's struct elf_prstatus and siginfo_t, and glibc's struct link_map. */
enum { STATUS_SIGNAL = 12, STATUS_TID = 32, STATUS_PSW = 112, STATUS_SIZE = 320 };
enum { INFO_CODE = 8, INFO_ADDRESS = 16, LINK_NAME = 8, LINK_NEXT = 24, MOST_LIBRARIES = 1024 };

/* Storage that a file has. The core's own come first. */
struct piece {
    uint64_t address, size, offset;
    int fd;
};

struct core_file {
    struct target target;
    ARRAY(int) files;
    ARRAY(struct piece) pieces;
    ARRAY(struct s390_regs) registers;
    ARRAY(struct thread_context) threads;
    struct all_stop all_stop;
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

static size_t read_storage(struct thread_context *ctx, uint64_t address, void *buffer, size_t size)
{
    return read_core(ctx->owner, address, buffer, size);
}

static uint64_t word_at(const struct core_file *core, uint64_t address)
{
    uint8_t bytes[8];
    return read_core(core, address, bytes, sizeof bytes) == sizeof bytes ? s390_load8(bytes) : 0;
}

static void add_thread(struct core_file *core, const uint8_t *status)
{
    static const struct context_ops ops = {.read = read_storage};
    struct s390_regs regs = {.mask = s390_load8(status + STATUS_PSW),
                             .pc = s390_load8(status + STATUS_PSW + 8)};
    int32_t tid = (int32_t)s390_load4(status + STATUS_TID);
    for (size_t i = 0; i < 16; i++) {
        regs.gr[i] = s390_load8(status + STATUS_PSW + 16 + 8 * i);
        regs.ar[i] = s390_load4(status + STATUS_PSW + 144 + 4 * i);
    }
    s390_set_amode(&regs, 64); /* qemu-s390x leaves the mode out */
    if (!core->threads.count)
        core->all_stop.signal.number = (int32_t)s390_load(status + STATUS_SIGNAL, 2);
    array_add(&core->registers, regs);
    array_add(&core->threads, (struct thread_context){&ops, core, 1, tid,
                                                      .ordinal = (uint32_t)core->threads.count + 1,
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
        take_signal(&core->all_stop.signal, core->registers.items, note.data);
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

/* Keeps the descriptor open, for the pieces that refer to it. */
static int keep(struct core_file *core, const struct elf_file *file)
{
    array_add(&core->files, fcntl(file->fd, F_DUPFD_CLOEXEC, 0));
    return core->files.items[core->files.count - 1];
}

/* A core has each file's first page, with its build id, unless it was told not to. */
static bool is_same_build(const struct core_file *core, const struct elf_file *file, uint64_t bias)
{
    GElf_Phdr segment;
    for (int i = 0; gelf_getphdr(file->elf, i, &segment); i++) {
        uint8_t dumped[256];
        uint8_t own[sizeof dumped];
        size_t size = segment.p_filesz < sizeof own ? segment.p_filesz : sizeof own;
        if (segment.p_type == PT_NOTE &&
            read_core(core, segment.p_vaddr + bias, dumped, size) == size &&
            (pread(file->fd, own, size, (off_t)segment.p_offset) != (ssize_t)size ||
             memcmp(own, dumped, size) != 0))
            return false;
    }
    return true;
}

/* Only what cannot have changed is taken from the file. */
static void add_module(struct core_file *core, const struct elf_file *file, const char *path,
                       uint64_t bias, enum module_role role)
{
    struct event_map map = {true, (uint8_t)role, UINT64_MAX, 0, path, .file = path};
    int fd = keep(core, file);
    GElf_Phdr segment;
    for (int i = 0; gelf_getphdr(file->elf, i, &segment); i++) {
        uint64_t start = segment.p_vaddr + bias;
        if (segment.p_type == PT_DYNAMIC && role == MODULE_PROGRAM)
            core->dynamic = start;
        if (segment.p_type != PT_LOAD)
            continue;
        map.start = start < map.start ? start - start % S390_PAGE_SIZE : map.start;
        map.end = start + segment.p_memsz;
        if (!(segment.p_flags & PF_W))
            array_add(&core->pieces, (struct piece){start, segment.p_filesz, segment.p_offset, fd});
    }
    session_follow_modules(core->target.session, &(struct event){EVENT_MAP, .pid = 1, .map = map});
}

static bool add_library(struct core_file *core, const char *path, uint64_t bias)
{
    SCOPED_ELF struct elf_file file = elf_file_open(path);
    bool is_same = elf_file_is_s390(&file, ELFCLASS64) && is_same_build(core, &file, bias);
    if (is_same)
        add_module(core, &file, path, bias, MODULE_LIBRARY);
    return is_same;
}

/* From the loader's list, which the cores of qemu-s390x have too. */
static void add_libraries(struct core_file *core, const char *sysroot)
{
    uint64_t at = core->dynamic;
    while (word_at(core, at) && word_at(core, at) != DT_DEBUG)
        at += 16;
    uint64_t link = word_at(core, word_at(core, at + 8) + 8);
    for (size_t i = 0; link && i < MOST_LIBRARIES; i++, link = word_at(core, link + LINK_NEXT)) {
        char path[PATH_MAX] = {0};
        read_core(core, word_at(core, link + LINK_NAME), path, sizeof path - 1);
        SCOPED char *inside = alloc_printf("%s%s", sysroot ?: "", path);
        if (strchr(path, '/') && !add_library(core, inside, word_at(core, link)))
            add_library(core, path, word_at(core, link));
    }
}

static bool add_program(struct core_file *core, const char *path, struct error *error)
{
    SCOPED_ELF struct elf_file file = elf_file_open(path);
    if (!elf_file_is_s390(&file, ELFCLASS64))
        return fail(error, "%s: %s", path,
                    file.fd < 0 ? strerror(errno) : "not a 64-bit s390x program");
    uint64_t bias = core->entry - file.header.e_entry;
    if (bias % S390_PAGE_SIZE || (file.header.e_type != ET_DYN && bias) ||
        !is_same_build(core, &file, bias))
        return fail(error, "the core file is not from this build of %s", path);
    add_module(core, &file, path, bias, MODULE_PROGRAM);
    return true;
}

static bool read_file(struct core_file *core, const char *path, struct error *error)
{
    GElf_Phdr segment;
    SCOPED_ELF struct elf_file file = elf_file_open(path);
    if (file.fd < 0)
        return fail(error, "--core %s: %s", path, strerror(errno));
    bool is_core = elf_file_is_s390(&file, ELFCLASS64) && file.header.e_type == ET_CORE;
    for (int i = 0, fd = keep(core, &file); is_core && gelf_getphdr(file.elf, i, &segment); i++) {
        if (segment.p_type == PT_NOTE)
            read_notes(core, file.elf, &segment);
        if (segment.p_type == PT_LOAD)
            array_add(&core->pieces,
                      (struct piece){segment.p_vaddr, segment.p_filesz, segment.p_offset, fd});
    }
    return core->threads.count ||
           fail(error, "--core %s: not a core file of a 64-bit s390x program, or cut short", path);
}

static void close_files(struct target *target)
{
    struct core_file *core = (struct core_file *)target;
    array_each(fd, &core->files)
        close(*fd);
    free(core->files.items);
    free(core->pieces.items);
    free(core->registers.items);
    free(core->threads.items);
}

struct target *core_file_open(const char *path, const char *program,
                              const struct session_options *options, struct error *error)
{
    static const struct target_ops ops = {.close = close_files};
    struct core_file *core = alloc_zeroed(sizeof *core);
    core->target.traits.noun = "a core file";
    target_init(&core->target, &ops, options, NULL);
    core->all_stop.signal.code = SI_KERNEL;
    if (!read_file(core, path, error) || !add_program(core, program, error)) {
        target_free(&core->target);
        return NULL;
    }
    add_libraries(core, options->store->search.sysroot);
    for (size_t i = 0; i < core->threads.count; i++)
        core->threads.items[i].regs = &core->registers.items[i];
    core->all_stop.dying = core->all_stop.threads = core->threads.items;
    core->all_stop.count = core->threads.count;
    core->target.all_stop = &core->all_stop;
    target_note_stop(&core->target, STOP_NONE);
    return &core->target;
}

#include "tracer/process/core.h"

#include <elf.h>
#include <errno.h>
#include <fcntl.h>
#include <sys/procfs.h>
#include <unistd.h>

#include "base/io.h"

static void add_note(struct buffer *notes, const char *owner, uint32_t type, const void *data,
                     size_t size)
{
    static const char zeros[4];
    Elf64_Nhdr header = {(uint32_t)strlen(owner) + 1, (uint32_t)size, type};
    buffer_add(notes, &header, sizeof header);
    buffer_add(notes, owner, header.n_namesz);
    buffer_add(notes, zeros, -notes->size % 4);
    buffer_add(notes, data, size);
    buffer_add(notes, zeros, -notes->size % 4);
}

static void add_thread(struct buffer *notes, struct thread *thread)
{
    const struct s390_regs *regs = &thread->tracee.regs;
    const struct event_siginfo *cause = &thread->signals.delivered;
    bool is_dying = thread->signals.kills;
    struct elf_prstatus status = {.pr_pid = thread->tracee.tid,
                                  .pr_cursig = (short)(is_dying ? cause->number : SIGTRAP),
                                  .pr_fpvalid = 1};
    struct {
        uint32_t fpc, pad;
        uint8_t halves[16][8];
    } set = {0};
    tracee_fetch_fp_regs(&thread->tracee, TRACEE_VECTOR);
    memcpy(status.pr_reg, regs, offsetof(struct s390_regs, fpc));
    add_note(notes, "CORE", NT_PRSTATUS, &status, sizeof status);
    siginfo_t info = {.si_signo = cause->number, .si_code = cause->code};
    info.si_addr = (void *)cause->address; // NOLINT(performance-no-int-to-ptr)
    if (!event_is_fault(cause))
        info.si_pid = cause->sender;
    if (is_dying)
        add_note(notes, "CORE", NT_SIGINFO, &info, sizeof info);
    set.fpc = regs->fpc;
    for (size_t i = 0; i < 16; i++)
        memcpy(set.halves[i], regs->vr[i], 8);
    add_note(notes, "CORE", NT_FPREGSET, &set, sizeof set);
    if (thread->tracee.lacks_vectors)
        return;
    for (size_t i = 0; i < 16; i++)
        memcpy(set.halves[i], regs->vr[i] + 8, 8);
    add_note(notes, "LINUX", NT_S390_VXRS_LOW, set.halves, sizeof set.halves);
    add_note(notes, "LINUX", NT_S390_VXRS_HIGH, regs->vr[16], 16 * sizeof regs->vr[0]);
}

static void add_files(struct buffer *notes, const struct space *space)
{
    struct buffer table = {0};
    struct buffer names = {0};
    uint64_t head[2] = {0, S390_PAGE_SIZE};
    buffer_extend(&table, sizeof head);
    array_each(mapping, &space->mappings) {
        if (!mapping->inode || mapping->shared)
            continue;
        head[0]++;
        buffer_add(&table,
                   (uint64_t[]){mapping->start, mapping->end, mapping->offset / S390_PAGE_SIZE},
                   3 * sizeof(uint64_t));
        buffer_add(&names, mapping->path, strlen(mapping->path) + 1);
    }
    memcpy(table.data, head, sizeof head);
    buffer_add(&table, names.data, names.size);
    add_note(notes, "CORE", NT_FILE, table.data, table.size);
    buffer_free(&table);
    buffer_free(&names);
}

static void make_notes(struct buffer *notes, struct tracer *tracer, struct thread *thread)
{
    struct buffer text = {0};
    struct elf_prpsinfo process = {.pr_pid = thread->process->pid, .pr_sname = 'R'};
    if (io_read_file(&text, "/proc/%d/comm", thread->process->pid) && text.size <= 16)
        memcpy(process.pr_psargs, memcpy(process.pr_fname, text.data, text.size - 1),
               text.size - 1);
    add_note(notes, "CORE", NT_PRPSINFO, &process, sizeof process);
    add_thread(notes, thread);
    struct bytes vector = buffer_bytes(&thread->process->space->auxiliary_vector);
    add_note(notes, "CORE", NT_AUXV, vector.data, vector.size);
    add_files(notes, thread->process->space);
    array_each(other, &tracer->threads)
        if (*other != thread && (*other)->process == thread->process &&
            ((*other)->state == THREAD_READY || (*other)->state == THREAD_HELD))
            add_thread(notes, *other);
    buffer_free(&text);
}

static bool is_dumped(const struct mapping *mapping)
{
    return mapping->accessible && !mapping_is_code_segment(mapping);
}

/* Pages of zeros become holes. */
static bool copy_mapping(int file, off_t offset, struct space *space, const struct mapping *mapping)
{
    enum { PIECE = 1 << 16 };
    SCOPED uint8_t *piece = alloc_zeroed(PIECE);
    for (uint64_t done = 0; done < mapping->end - mapping->start; done += PIECE) {
        uint64_t left = mapping->end - mapping->start - done;
        size_t size = space_read(space, mapping->start + done, piece, left < PIECE ? left : PIECE);
        if (size && (piece[0] || memcmp(piece, piece + 1, size - 1) != 0) &&
            pwrite(file, piece, size, offset + (off_t)done) != (ssize_t)size)
            return false;
    }
    return true;
}

static bool write_file(int file, struct space *space, const struct buffer *notes)
{
    Elf64_Ehdr header = {
        .e_ident = {ELFMAG0, ELFMAG1, ELFMAG2, ELFMAG3, ELFCLASS64, ELFDATA2MSB, 1},
        .e_type = ET_CORE,
        .e_machine = EM_S390,
        .e_version = 1,
        .e_phoff = sizeof header,
        .e_ehsize = sizeof header,
        .e_phentsize = sizeof(Elf64_Phdr),
        .e_phnum = 1};
    array_each(mapping, &space->mappings)
        header.e_phnum = (uint16_t)(header.e_phnum + is_dumped(mapping));
    uint64_t offset = sizeof header + header.e_phnum * sizeof(Elf64_Phdr);
    struct buffer head = {0};
    buffer_add(&head, &header, sizeof header);
    buffer_add(&head, &(Elf64_Phdr){.p_type = PT_NOTE, .p_offset = offset, .p_filesz = notes->size},
               sizeof(Elf64_Phdr));
    offset = (offset + notes->size + S390_PAGE_SIZE - 1) / S390_PAGE_SIZE * S390_PAGE_SIZE;
    bool is_whole = true;
    array_each(mapping, &space->mappings) {
        uint64_t size = mapping->end - mapping->start;
        uint32_t flags = PF_R | (mapping->writable ? PF_W : 0U) | (mapping->executable ? PF_X : 0U);
        if (!is_dumped(mapping))
            continue;
        buffer_add(&head, &(Elf64_Phdr){PT_LOAD, flags, offset, mapping->start, 0, size, size, 1},
                   sizeof(Elf64_Phdr));
        is_whole = is_whole && copy_mapping(file, (off_t)offset, space, mapping);
        offset += size;
    }
    buffer_add(&head, notes->data, notes->size);
    is_whole = is_whole && io_write(file, head.data, head.size) == head.size &&
               ftruncate(file, (off_t)offset) == 0;
    buffer_free(&head);
    return is_whole;
}

bool core_write(struct tracer *tracer, struct thread *thread, const char *path, struct error *error)
{
    struct space *space = thread->process->space;
    struct buffer notes = {0};
    if (space->is_31_bit)
        return fail(error, "core files of 31-bit programs are not written");
    SCOPED_FD int file = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    if (file < 0)
        return fail(error, "cannot write %s: %s", path, strerror(errno));
    space->is_stale = true;
    space_refresh(space, thread->tracee.tid);
    make_notes(&notes, tracer, thread);
    bool is_whole = write_file(file, space, &notes) ||
                    fail(error, "cannot write %s: %s", path, strerror(errno));
    buffer_free(&notes);
    return is_whole;
}

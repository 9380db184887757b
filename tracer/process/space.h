/*
 * An address space: its storage, its mappings, and the bytes that the tracer has changed in it.
 * Reads show the program's own bytes, never a patch.
 */
#ifndef T390_TRACER_PROCESS_SPACE_H
#define T390_TRACER_PROCESS_SPACE_H

#include "arch/s390x/effects.h"
#include "arch/s390x/insn.h"
#include "base/buffer.h"
#include "tracer/ptrace/failure.h"

enum { PATCH_SIZE = 12, CODE_LINE_SIZE = 2048, CODE_LINES = 64 };

struct address_range {
    uint64_t start, end; /* the second is not in it */
};

struct mapping {
    uint64_t start, end, offset, device, inode;
    bool accessible, readable, writable, executable, shared;
    bool is_stable;   /* only a system call can change its contents */
    const char *path; /* valid until the mappings are read again */
};

static inline bool mapping_is_vdso(const struct mapping *mapping)
{
    return strcmp(mapping->path, "[vdso]") == 0;
}

/* Such as the burst engine's area. It has its id for an inode. */
static inline bool mapping_is_code_segment(const struct mapping *mapping)
{
    return mapping->executable && strncmp(mapping->path, "/SYSV", 5) == 0;
}

struct patch {
    uint64_t address;
    uint8_t size;
    bool is_breakpoint; /* else a copy of an instruction */
    bool in_place;      /* one that was taken out is remembered: a child may have a copy of it */
    uint8_t bytes[PATCH_SIZE], original[PATCH_SIZE];
};

/* Pages of one mapping, and their protection less PROT_EXEC. */
struct guarded_range {
    uint64_t start, end;
    unsigned protection;
};

/* See burst/exec_guard.h. */
struct exec_guard {
    ARRAY(struct guarded_range) ranges;
    size_t standing; /* the first so many */
    bool is_up, is_falling;
    bool is_refused;                        /* for good */
    bool has_shown;                         /* an instruction, since `idle_since` was set */
    unsigned rules_version, points_version; /* the trace policy's, that the ranges were made for */
    struct numbers readers; /* descriptors by which the program reads its mappings */
    unsigned doublings;
    int64_t idle_since, cost; /* in milliseconds */
};

/* How much a recording has been told of the address space: see capture.h. */
struct captured {
    bool is_current;       /* it knows the mappings; else it needs a new snapshot */
    bool has_gap;          /* code may have run untraced since it was last told so */
    bool has_had_gap;      /* it has been told so since the last whole snapshot */
    bool had_gap_at_vfork; /* that is, before the child ran */
    bool forks_unevenly;   /* a child does not get all pages as they are */
    unsigned snapshots;
    uint64_t snapshot_bytes;
    uint64_t
        heap_end; /* the program's break; 0 if it has no heap, and has not asked for the break */
    struct numbers
        cleared; /* addresses of words that the kernel clears for threads that have ended */
};

struct space {
    struct captured captured;
    unsigned users;
    bool is_31_bit;
    struct failure failure;

    /* Got at the start, since a process that stops being dumpable can no longer be opened. */
    int memory, maps;
    int32_t opener; /* the thread through which `memory` is open */
    struct buffer auxiliary_vector;

    bool is_stale;          /* the mappings may have changed */
    bool has_unread_memory; /* only anonymous ones without code may have, which seldom matters */
    unsigned version;       /* counts readings of the mappings */
    struct buffer maps_text;
    ARRAY(struct mapping) mappings;

    ARRAY(struct patch) patches;
    ARRAY(struct patch) inherited; /* by a fork, and not undone yet */
    struct slots *slots;
    struct cache *cache; /* of the burst engine */
    bool refuses_bursts; /* for good */
    bool is_limited;     /* by RLIMIT_AS, */
    bool must_measure;   /* the room may have changed */
    bool is_cramped;     /* which leaves no room for the burst engine's area just now */
    struct exec_guard guard;
    struct thread *transacting;                    /* see transaction.h */
    unsigned points_version, points_space_version; /* what the breakpoints were placed for */

    uint64_t code_version; /* a line of any other is empty */
    struct code_line {
        uint64_t address, version;
        size_t size;
        uint8_t bytes[CODE_LINE_SIZE];
    } code[CODE_LINES];
};

/* It is of no use before it has been opened. */
struct space *space_new(bool is_31_bit);

/* The copy that fork has made of `parent`. The parent's patches are undone when it is opened. */
struct space *space_new_copy(const struct space *parent);

/* False, with the cause in errno, if the kernel refuses. */
bool space_open(struct space *space, int32_t tid);

/*
 * Opens the memory again through another thread. A recent kernel lets code be written only while
 * the opener is still traced (PROC_MEM_FORCE_PTRACE). On failure the old file stays in use.
 */
void space_change_opener(struct space *space, int32_t tid);

void space_close(struct space *space);

static inline bool space_is_open(const struct space *space)
{
    return space->memory >= 0;
}

/* An entry of the auxiliary vector, or 0. */
uint64_t space_auxiliary(const struct space *space, uint64_t type);

/* Reads the mappings again, if they are stale and no exec guard is up. `tid` is any living thread.
 */
void space_refresh(struct space *space, int32_t tid);

static inline void space_forget_code(struct space *space)
{
    space->code_version++;
}

const struct mapping *space_mapping(const struct space *space, uint64_t address);
bool space_is_executable(const struct space *space, uint64_t address, size_t size);

/* Returns how many leading bytes it got. It ignores protection, and never blocks on the program. */
size_t space_read(struct space *space, uint64_t address, void *buffer, size_t size);
bool space_read_number(struct space *space, uint64_t address, size_t size, uint64_t *value);
bool space_write(struct space *space, uint64_t address, const void *data, size_t size);

/* For a write that the tracer cannot do without: if it does not work, that is a failure. */
void space_must_write(struct space *space, uint64_t address, const void *data, size_t size);

/* The same, unless it has those bytes already: it may not be writable. Returns whether it differed.
 */
bool space_restore(struct space *space, uint64_t address, struct bytes data);

/* Replaces `data` with as much of a storage operand as an event can hold. */
void space_read_span(struct space *space, const struct s390_span *span, struct buffer *data);

/* For instructions, which are cached where that is safe. */
struct s390_storage space_code(struct space *space);

/* For operands. */
struct s390_storage space_data(struct space *space);

/* Only what the program could read too. */
struct s390_storage space_permitted_data(struct space *space);

/* NULL unless one is in place at just this address. */
struct patch *space_find_patch(struct space *space, uint64_t address);

bool space_patch(struct space *space, uint64_t address, const uint8_t *bytes, size_t size,
                 bool is_breakpoint);
void space_unpatch(struct space *space, struct patch *patch);

#endif

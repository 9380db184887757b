/* A BPF program at the end of each system call keeps the last refused one in a map. */
#include "guest/init/refusals.h"

#include <errno.h>
#include <linux/bpf.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "base/io.h"

enum { PATH_ROOM = 512 };

/* Offsets in the kernel's struct pt_regs. */
enum { SECOND_ARGUMENT = 48, FIRST_ARGUMENT = 152, CALL_NUMBER = 162 };

struct refusal {
    uint64_t pointer; /* for the program's own use */
    uint16_t call;
    char texts[2][PATH_ROOM]; /* what the first two arguments point to */
};

// clang-format off
#define INSN(operation, to, from, offset, value) {operation, to, from, offset, value}
// clang-format on
#define MOVE(to, from) INSN(BPF_ALU64 | BPF_MOV | BPF_X, to, from, 0, 0)
#define SET(to, value) INSN(BPF_ALU64 | BPF_MOV | BPF_K, to, 0, 0, value)
#define POINT(to, base, offset) MOVE(to, base), INSN(BPF_ALU64 | BPF_ADD, to, 0, 0, offset)
#define LOAD(to, base, offset) INSN(BPF_LDX | BPF_MEM | BPF_DW, to, base, offset, 0)
#define CALL(helper) INSN(BPF_JMP | BPF_CALL, 0, 0, 0, BPF_FUNC_##helper)
#define RETURN SET(0, 0), INSN(BPF_JMP | BPF_EXIT, 0, 0, 0, 0)

/* Register 6 points to the task's registers, and 7 to the refusal. */
#define COPY(field, size, offset)                                                                  \
    POINT(1, 7, offsetof(struct refusal, field)), SET(2, size), POINT(3, 6, offset),               \
        CALL(probe_read_kernel)
#define COPY_TEXT(field, offset)                                                                   \
    COPY(pointer, 8, offset), POINT(1, 7, offsetof(struct refusal, field)), SET(2, PATH_ROOM),     \
        LOAD(3, 7, 0), CALL(probe_read_user_str)

static int bpf(enum bpf_cmd command, union bpf_attr *request)
{
    return (int)syscall(SYS_bpf, command, request, sizeof *request);
}

/* The tracepoint's arguments are the task's registers and the result. */
static int load_program(int map)
{
    // clang-format off
    const struct bpf_insn code[] = {
        LOAD(2, 1, 8),
        INSN(BPF_JMP | BPF_JEQ | BPF_K, 2, 0, 2, -EROFS),
        RETURN,
        LOAD(6, 1, 0),
        POINT(1, 10, -8), SET(2, 2), POINT(3, 6, CALL_NUMBER), CALL(probe_read_kernel),
        INSN(BPF_LDX | BPF_MEM | BPF_H, 2, 10, -8, 0),
        INSN(BPF_JMP | BPF_JNE | BPF_K, 2, 0, 2, SYS_access), /* which only asks, as t390 does */
        RETURN,
        INSN(BPF_LD | BPF_DW | BPF_IMM, 7, BPF_PSEUDO_MAP_VALUE, 0, map), INSN(0, 0, 0, 0, 0),
        COPY(call, 2, CALL_NUMBER),
        COPY_TEXT(texts[0], FIRST_ARGUMENT),
        COPY_TEXT(texts[1], SECOND_ARGUMENT),
        RETURN,
    };
    // clang-format on
    static union bpf_attr request;
    request.prog_type = BPF_PROG_TYPE_RAW_TRACEPOINT;
    request.insn_cnt = COUNT(code);
    request.insns = (uintptr_t)code;
    request.license = (uintptr_t)("Dual MIT/GPL");
    return bpf(BPF_PROG_LOAD, &request);
}

/* The requests are static because the kernel wants all their unused bytes to be zero. */
int refusals_watch(void)
{
    static union bpf_attr create = {.map_type = BPF_MAP_TYPE_ARRAY,
                                    .key_size = 4,
                                    .value_size = sizeof(struct refusal),
                                    .max_entries = 1};
    static union bpf_attr attach;
    int map = bpf(BPF_MAP_CREATE, &create);
    attach.raw_tracepoint.name = (uintptr_t)("sys_exit");
    attach.raw_tracepoint.prog_fd = (uint32_t)load_program(map);
    if (bpf(BPF_RAW_TRACEPOINT_OPEN, &attach) < 0)
        io_close(&map);
    return map;
}

char *refusals_find(int refusals)
{
    static const uint16_t with_path[][2] = {{SYS_open, 0},     {SYS_creat, 0},     {SYS_mkdir, 0},
                                            {SYS_rmdir, 0},    {SYS_unlink, 0},    {SYS_mknod, 0},
                                            {SYS_chmod, 0},    {SYS_truncate, 0},  {SYS_openat, 1},
                                            {SYS_mkdirat, 1},  {SYS_unlinkat, 1},  {SYS_mknodat, 1},
                                            {SYS_fchmodat, 1}, {SYS_utimensat, 1}, {SYS_symlink, 1},
                                            {SYS_link, 1},     {SYS_faccessat, 1}};
    static union bpf_attr lookup;
    static struct refusal refusal;
    static const uint32_t key;
    lookup.map_fd = (uint32_t)refusals;
    lookup.key = (uintptr_t)&key;
    lookup.value = (uintptr_t)&refusal;
    if (bpf(BPF_MAP_LOOKUP_ELEM, &lookup) != 0 || !refusal.call)
        return NULL;
    for (size_t i = 0; i < COUNT(with_path); i++)
        if (with_path[i][0] == refusal.call &&
            strlen(refusal.texts[with_path[i][1]]) < PATH_ROOM - 1)
            return alloc_string(refusal.texts[with_path[i][1]]);
    return alloc_string("");
}

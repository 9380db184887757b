/*
 * Generates a loop, names it as its argument says, and runs it; then puts another in its place.
 *
 *     map, dump   in a perf map or a jitdump, before each runs
 *     late        in a perf map, after the first has run; there is no second
 *     stale       as `late`, but the file looks older than the process
 *     none        not at all
 *
 * The first executes 102 instructions, and the second 202. A jitdump's second then moves, and runs
 * again. The code's address is printed.
 */
#include <fcntl.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

enum { CODE_SIZE = 16, PAGE = 4096, MOVED = 1024 };

struct record {
    uint32_t kind, size;
    uint64_t time;
    uint32_t pid, tid;
    uint64_t vma;
    uint64_t words[3];
    union {
        char name[16];  /* of code that is loaded */
        uint64_t index; /* of code that moves */
    };
};

static uint8_t *code;
static char path[64];

/* lghi %r1,ROUNDS; brctg %r1,.; br %r14 */
static void generate(uint8_t *place, uint8_t rounds)
{
    const uint8_t bytes[] = {0xa7, 0x19, 0, rounds, 0xa7, 0x17, 0, 0, 0x07, 0xfe};
    memcpy(place, bytes, sizeof bytes);
}

static void run(const uint8_t *place)
{
    ((void (*)(void))place)();
}

static int open_file(const char *format)
{
    snprintf(path, sizeof path, format, getpid());
    return open(path, O_RDWR | O_CREAT | O_TRUNC, 0600);
}

static void with_map(void)
{
    int fd = open_file("/tmp/perf-%d.map");
    dprintf(fd, "not a line\n%lx\nffffffffffffffff 2 wraps\n", (uintptr_t)code);
    dprintf(fd, "%lx 2 inside a file\n", (uintptr_t)run);
    dprintf(fd, "%lx %x first ", (uintptr_t)code, CODE_SIZE);
    dprintf(fd, "loop\n");
    run(code);
    generate(code, 200);
    dprintf(fd, "%p %#x second\033loop\n", (void *)code, CODE_SIZE);
    run(code);
}

static int load(int fd, const char *name, uint64_t index)
{
    struct record record = {0, sizeof record, .words = {(uintptr_t)code, CODE_SIZE, index}};
    snprintf(record.name, sizeof record.name, "%s", name);
    return write(fd, &record, sizeof record) < 0;
}

static int with_dump(void)
{
    const uint32_t header[10] = {0x4a695444, 1, sizeof header, 22};
    const struct record unknown = {.kind = 99, sizeof unknown};
    struct record move = {
        1, sizeof move, .words = {(uintptr_t)code, (uintptr_t)code + MOVED, CODE_SIZE}, .index = 2};
    int fd = open_file("/tmp/jit-%d.dump");
    if (write(fd, header, sizeof header) < 0 || write(fd, &unknown, sizeof unknown) < 0 ||
        mmap(NULL, PAGE, PROT_READ | PROT_EXEC, MAP_PRIVATE, fd, 0) == MAP_FAILED ||
        load(fd, "first loop", 1))
        return 1;
    run(code);
    generate(code, 200);
    if (load(fd, "second\033loop", 2))
        return 1;
    run(code);
    generate(code + MOVED, 200);
    if (write(fd, &move, sizeof move) < 0)
        return 1;
    run(code + MOVED);
    return 0;
}

static int afterwards(int is_stale)
{
    char whole[sizeof path];
    run(code);
    int fd = open_file("/tmp/perf-%d.new");
    dprintf(fd, "%lx %x first loop\n", (uintptr_t)code, CODE_SIZE);
    if (is_stale)
        futimens(fd, (struct timespec[]){{1, 0}, {1, 0}});
    snprintf(whole, sizeof whole, "/tmp/perf-%d.map", getpid());
    return rename(path, whole);
}

int main(int argc, char **argv)
{
    int status = 0;
    code = mmap(NULL, PAGE, PROT_READ | PROT_WRITE | PROT_EXEC, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (argc != 2 || code == MAP_FAILED)
        return 2;
    generate(code, 100);
    if (strcmp(argv[1], "map") == 0)
        with_map();
    else if (strcmp(argv[1], "dump") == 0)
        status = with_dump();
    else if (strcmp(argv[1], "none") == 0)
        run(code);
    else
        status = afterwards(strcmp(argv[1], "stale") == 0);
    printf("%p\n", (void *)code);
    unlink(path);
    return status;
}

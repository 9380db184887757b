/* A child that is not followed has no tracer, and the code that its file has. Marks: 1. */
#include "tests/programs/hazard.h"

#include <sys/auxv.h>
#include <sys/ptrace.h>

// NOLINTBEGIN(bugprone-reserved-identifier)
extern const char __executable_start[], __etext[];
// NOLINTEND(bugprone-reserved-identifier)

static void check_clean(const char *path)
{
    size_t size = (size_t)(__etext - __executable_start);
    const char *file = mmap(NULL, size, PROT_READ, MAP_PRIVATE, open(path, O_RDONLY), 0);
    CHECK(memcmp(file, __executable_start, size) == 0);

    const char *vdso =
        (const char *)getauxval(AT_SYSINFO_EHDR); // NOLINT(performance-no-int-to-ptr)
    const Elf64_Ehdr *header = (const Elf64_Ehdr *)vdso;
    for (size_t at = header->e_shoff + header->e_shnum * sizeof(Elf64_Shdr); at % 4096; at++)
        CHECK(vdso[at] == 0);
    CHECK(ptrace(PTRACE_TRACEME, 0, 0, 0) == 0);
}

int main(int argc, char **argv)
{
    pid_t child = fork();
    if (child == 0) {
        check_clean(argv[argc - 1]);
        _exit(0);
    }
    CHECK(status_of(child) == 0);
    mark();
    PASS();
}

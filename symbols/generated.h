/*
 * Names for code that a program generates, from the files that it writes for perf(1): a perf map,
 * or a jitdump.
 *
 * The tracer reads what is added to those files, and reports each function as a module of its own
 * that has no file, and whose path holds the name. So a name comes and goes with its code, and is
 * recorded, as a library is.
 *
 * Some programs write a name long after its code has run: the JVM does so as it ends. The store
 * therefore also remembers all names, and a recording lists them apart from its events. They serve
 * for an address that is in no module, unless it has had several.
 */
#ifndef T390_SYMBOLS_GENERATED_H
#define T390_SYMBOLS_GENERATED_H

#include "base/buffer.h"

#define GENERATED_MODULE "[jit]"

/* Generated code with no name is counted in pieces of this size. */
enum { GENERATED_PIECE = 256 };

struct generated_name {
    int32_t pid;
    uint64_t start, end;
    char *path; /* of its module */
};

struct generated_names {
    struct generated_name *items;
    size_t count, capacity;
    uint64_t longest; /* the size of the largest that generated_remember has added */
};

enum generated_format { GENERATED_PERF_MAP, GENERATED_JITDUMP, GENERATED_FORMATS };

/* How far the tracer has read one process's files. */
struct generated_reading {
    int32_t pid;
    bool has_code;
    uint64_t code_version; /* of its address space, when they were last looked at */
    struct generated_file {
        char *path;
        uint64_t inode, offset;
    } files[GENERATED_FORMATS];
};

/* The function's name, if this is the path of a generated module; else NULL. */
static inline const char *generated_symbol(const char *path)
{
    size_t length = strlen(GENERATED_MODULE ":");
    return strncmp(path, GENERATED_MODULE ":", length) == 0 ? path + length : NULL;
}

/* Whether a user's text is "[jit]", or "[jit]:" and a function's name. */
static inline bool generated_is_meant(const char *text)
{
    return generated_symbol(text) || strcmp(text, GENERATED_MODULE) == 0;
}

/*
 * Adds the names in a file from `*offset` on, and moves that behind the last whole entry. Damaged
 * entries are passed over.
 */
void generated_read(int fd, enum generated_format format, uint64_t *offset,
                    struct generated_names *names);

/* Adds a copy, and returns true, unless it is there. It keeps them sorted by their addresses. */
bool generated_remember(struct generated_names *names, struct generated_name name);

/* Among those that are remembered. NULL unless the address has had just one name. */
const struct generated_name *generated_find(const struct generated_names *names, int32_t pid,
                                            uint64_t address);

void generated_free(struct generated_names *names);

#endif

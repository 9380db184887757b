/*
 * Exits: your own code, called by t390 before instructions, at breakpoints and before watched
 * stores. An exit is a shared object that defines t390_exit:
 *
 *     const struct t390_exit t390_exit = {T390_EXIT_VERSION, .instruction = my_hook};
 *
 * It runs in a process of its own, and need not save any register. Within one version, fields are
 * added only at the ends of t390_context and t390_services.
 */
#ifndef T390_EXIT_H
#define T390_EXIT_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define T390_EXIT_VERSION 1

enum t390_class {
    T390_TRANSFERS = 1,   /* a branch, */
    T390_CONDITIONAL = 2, /* which may fall through, */
    T390_LINKS = 4,       /* or saves a return address */
    T390_EXECUTES = 8,    /* EX or EXRL: all else describes its modified target */
    T390_STORES = 16,
    T390_REFERENCES = 32, /* fetches from storage */
    T390_CALLS_SYSTEM = 64,
    T390_SETS_CC = 128,
    T390_USES_CC = 256,
};

enum t390_flag {
    T390_LISTING = 1,   /* the listing is on; it stays as the exit leaves it */
    T390_FORCE = 2,     /* list this instruction, even if the listing is off */
    T390_HIDE = 4,      /* do not list it */
    T390_SUPPRESS = 8,  /* do not execute it */
    T390_NEW_FILE = 16, /* go on in a new output file */
    T390_END = 32,      /* end tracing after it */
};

enum t390_access { T390_READ = 1, T390_WRITE = 2 };

/* Bit n stands for register n. */
struct t390_registers {
    uint16_t general, access, floating;
    uint32_t vector;
};

struct t390_operand {
    uint64_t address, length; /* the most that it may use */
    uint32_t access;
};

struct t390_context {
    int32_t pid, tid;

    /* An exit may change these four; but before a watched store a new `pc` is ignored. */
    uint64_t gr[16];
    uint64_t pc;
    uint32_t cc;
    uint32_t flags;

    uint32_t ar[16];
    uint32_t amode;
    uint32_t is_recording; /* then only `flags` can be changed, and not to T390_SUPPRESS */

    /* The instruction that is about to be executed. With no length, there is none. */
    uint8_t bytes[6];
    uint8_t length;
    char mnemonic[16];
    uint32_t classes;
    struct t390_registers uses, changes;
    uint32_t operand_count;
    struct t390_operand operands[8];

    char trap[64];                /* the id of the breakpoint or watchpoint */
    struct t390_operand altering; /* the watched bytes that it is about to store into */
};

struct t390_services {
    /* Both return how many bytes they could do. Only what the program could store can be written.
     */
    size_t (*read)(uint64_t address, void *buffer, size_t size);
    size_t (*write)(uint64_t address, const void *data, size_t size);

    /* A line, and some storage, in the trace. */
    void (*print)(const char *format, ...) __attribute__((format(printf, 1, 2)));
    void (*dump)(uint64_t address, size_t size);

    /* "libc.so.6:puts+0x12", or the address in hexadecimal. Valid until the next call. */
    const char *(*describe)(uint64_t address);

    /* A floating-point register's bits. */
    uint64_t (*floating)(unsigned number);
};

/* Any hook may be NULL. */
struct t390_exit {
    uint32_t version;

    /*
     * Before the program starts. `argument` is what follows the comma in --exit FILE.so,ARGUMENT.
     * Returns NULL, or why it refuses. The services last, but only `print` works outside a hook
     * that has a context.
     */
    const char *(*start)(const struct t390_services *services, const char *argument);

    void (*instruction)(struct t390_context *context);
    void (*breakpoint)(struct t390_context *context);
    void (*store)(struct t390_context *context);
    void (*finish)(void);

    /* Around each step in the console. Their context has no instruction. */
    void (*before_step)(struct t390_context *context);
    void (*after_step)(struct t390_context *context);
};

extern const struct t390_exit t390_exit;

#ifdef __cplusplus
}
#endif

#endif

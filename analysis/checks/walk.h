/*
 * The state of the pass through a recording, and what each check needs to report a finding.
 *
 * A check sees each instruction before its results go into the thread's registers. It remembers
 * earlier instructions only by their numbers: their places and stacks are looked up at the end, and
 * only for findings.
 */
#ifndef T390_ANALYSIS_CHECKS_WALK_H
#define T390_ANALYSIS_CHECKS_WALK_H

#include "analysis/checks/findings.h"
#include "analysis/checks/marks.h"
#include "analysis/checks/plan.h"
#include "replay/cursor.h"

enum { ARGUMENT_REGISTERS = 5 };

/* An integer type of fewer than 64 bits. Its size is 0 for any other type. */
struct narrow_type {
    uint8_t size;
    bool may_be_signed, may_be_unsigned;
    const char *name; /* of the argument, or of the function for its result */
};

struct prototype {
    struct narrow_type arguments[ARGUMENT_REGISTERS], result;
    bool has_narrow_argument, has_integer_result;
};

/* The target of a branch. */
struct callee {
    uint64_t start, size; /* the size is 0 unless a symbol begins there */
    const char *name;     /* or NULL */
    bool is_public;       /* a global symbol, or a stub that leads to one */
    bool is_resolver;     /* of an indirect function */
    uint8_t allocator;    /* see heap.c */
    uint8_t string;       /* the argument, from 1, that it reads up to a terminator; or 0 */
    struct prototype prototype;
};

struct heap_block {
    uint64_t address, size;
    uint64_t allocated, freed; /* the numbers of the calls; the second is 0 while it is in use */
};

struct checked_space {
    unsigned users;
    struct marks marks;

    /* The latest block at each address. The table has their places in the array, plus 1. */
    ARRAY(struct heap_block) blocks;
    struct table block_places;

    /* These hold while no module is unloaded. No two address spaces have the same version. */
    uint64_t version;
    struct table callees, allocators, seen_modules;
    struct table declarations; /* by the address of a call: the callee as the caller declares it */

    struct table chosen;       /* the results of resolvers */
    struct interval heap_code; /* the module that has last allocated a block */
    bool has_go;               /* whose code has an ABI and stacks of its own */
};

enum { SAVED_GENERAL = 10, SAVED_FLOATING = 8 }; /* r6 to r15, and f8 to f15 */

struct checked_call {
    uint64_t pc, back, sp, number;
    const struct callee *callee;
    const struct callee *declared; /* or NULL */
    bool is_chosen;                /* it runs code that a resolver has chosen, or is inside such */
    bool is_resolver;
    bool has_other_stack; /* r15 has been loaded with something else than `sp` */
    bool knows_floating;
    uint64_t saved[SAVED_GENERAL + SAVED_FLOATING]; /* in storage order */
};

struct allocator_call {
    uint8_t kind; /* 0 if the thread is in none */
    uint64_t back, sp, number;
    uint64_t arguments[3];
    uint64_t old_number; /* at which the block that realloc is given was allocated */
};

/* For the condition code: which questions have no defined answer. */
enum { UNDEFINED_EQUALITY = 1, UNDEFINED_LOW = 2, UNDEFINED_HIGH = 4, UNDEFINED_CC = 7 };

struct checked_thread {
    int32_t pid, tid;
    struct checked_space *space;

    ARRAY(struct checked_call) calls;
    size_t doubtful_calls; /* so many of the outermost may belong to another stack */
    struct blame {
        uint64_t value, call;
    } blamed[SAVED_GENERAL + SAVED_FLOATING]; /* the last call that has left each register wrong */
    struct allocator_call allocator;
    uint64_t unlinked; /* the free block whose links the C library has last read; see heap.c */

    uint64_t tainted;             /* the registers with undefined bits, as in halves_of */
    uint8_t undefined[FILE_SIZE]; /* as in struct marked_page */
    uint64_t origins[64];         /* for each bit of `tainted` */
    uint8_t undefined_cc;
    uint64_t cc_origin;
};

struct walk {
    struct check_report *report;
    unsigned omitted;
    struct cursor cursor; /* at the present step */
    struct cursor other;  /* for looking elsewhere */

    uint64_t number; /* of the present instruction or, at a note, of the next */
    struct checked_thread *thread;
    struct recorded_thread state; /* that thread's */
    const struct site *site;
    struct site_plan *plan;
    const uint8_t *values; /* see struct segment_step */

    struct table places;       /* of findings: their places in the report, plus 1 */
    struct table tries;        /* see walk_may_try */
    struct table wrong_widths; /* the addresses of that check's findings */
    ARRAY(struct callee *) callees;
    struct table flows; /* of struct s390_flow, for instructions that have met undefined bits */
    struct buffer outputs, input; /* room for those bits */
};

static inline uint64_t walk_register(const struct walk *walk, unsigned reg)
{
    return s390_load8(walk->state.file + file_offset(reg));
}

static inline uint64_t walk_address(const struct walk *walk, unsigned span)
{
    uint64_t address;
    memcpy(&address, walk->values + 8 * span, sizeof address);
    return address;
}

/* What was fetched or, if there was a store, what is there afterwards. */
const uint8_t *walk_data(const struct walk *walk, unsigned span);

/* A general register after the present instruction. */
uint64_t walk_result(const struct walk *walk, unsigned reg);

/* Where execution goes on. */
static inline uint64_t walk_next(const struct walk *walk)
{
    uint64_t next = walk->site->next;
    if (walk->site->computes_next)
        memcpy(&next, walk->values + walk->plan->data - walk->site->computes_next * 8, sizeof next);
    return next;
}

/* What lies at an address of the present process. */
struct located {
    const struct module *module; /* NULL if there is none; valid until the walk goes on */
    struct object *object;       /* NULL if it cannot be read */
    uint64_t bias;
};

struct located walk_locate(struct walk *walk, uint64_t address);
bool walk_has_dwarf(struct walk *walk, uint64_t address);

/* The start of the function around an address; the address itself if that is not known. */
uint64_t walk_function(struct walk *walk, uint64_t address);

/* The present instruction or, in a library without DWARF, the call that has led into that. */
uint64_t walk_own_place(struct walk *walk);

/* False if the check is omitted, or has a finding at the place, whose count then goes up. */
bool walk_is_new(struct walk *walk, enum check check, uint64_t place);

/* For a costly test: true the first few times at an instruction, and then ever more seldom. */
bool walk_may_try(struct walk *walk, enum check check);

/* Adds a finding at the present instruction, which plays `role` in it. */
__attribute__((format(printf, 5, 6))) void walk_report(struct walk *walk, enum check check,
                                                       uint64_t place, const char *role,
                                                       const char *format, ...);

/* Adds an earlier instruction to the last finding, unless the number is 0. */
void walk_relate(struct walk *walk, const char *role, uint64_t number);

/* The thread's last instruction that wrote a register, after instruction `since`; or 0. */
uint64_t walk_last_write(struct walk *walk, unsigned reg, uint64_t since);

#endif

/*
 * Where a value came from: the story of its bytes, backwards through a recording.
 *
 * Each byte is followed on its own, from a register to the instruction that last wrote it and from
 * storage to the last store, and through each of those by its flow (arch/s390x/flow.h). Bytes that
 * travel together are told together, and where they part the story branches. A branch ends at what
 * made its bytes. If that is a computation, the story goes on with its inputs, to a given depth.
 */
#ifndef T390_ANALYSIS_ORIGINS_ORIGINS_H
#define T390_ANALYSIS_ORIGINS_ORIGINS_H

#include "replay/cursor.h"

enum origin_kind {
    ORIGIN_STEP_QUESTION, /* the first step: the value that is asked about */
    ORIGIN_STEP_DECISION, /* the branch that has led to a crash */
    ORIGIN_STEP_ARGUMENT, /* of a library call that has failed */
    ORIGIN_STEP_LOAD,
    ORIGIN_STEP_STORE,
    ORIGIN_STEP_COPY,
    ORIGIN_STEP_PARTS, /* the bytes have different origins; the branches follow, one level deeper */
    ORIGIN_STEP_BRANCH, /* begins one, and names its bytes */
    ORIGIN_STEP_COMPUTATION,

    /* These end a branch. */
    ORIGIN_STEP_CONSTANT,
    ORIGIN_STEP_SYSCALL,
    ORIGIN_STEP_SIGNAL,
    ORIGIN_STEP_FILE,      /* a file's initial data */
    ORIGIN_STEP_UNWRITTEN, /* nothing has stored there, since it was mapped or its frame was made */
    ORIGIN_STEP_START,     /* it was there when the program, or the recording of it, began */
    ORIGIN_STEP_UNKNOWN,
    ORIGIN_STEP_LIMIT, /* there is more, which is not told */
};

/* Each string is NULL if it is not known. */
struct origin_place {
    uint64_t pc;
    char *symbol, *file;
    uint64_t offset; /* in the symbol, or else in the module */
    unsigned line;
    char *module;
    char *function; /* the one that is inlined there, or else the symbol */
};

/* Its strings come from the program, and are not escaped. */
struct origin_step {
    uint8_t kind;
    unsigned level;  /* how many branchings lie between it and the question */
    uint64_t number; /* of its instruction; 0 if it has none, and then it has no place either */
    int32_t pid, tid;
    struct origin_place place;
    struct origin_place caller; /* in the user's own code, if `place` is not; else all zeros */
    char *text;                 /* what happened, in words; never NULL */
    char *variable;             /* the one that is read or written, or NULL */
    uint64_t folded;            /* how many more copies, not listed, came before it */
    bool has_skipped; /* and saves and restores of a register that were not even counted */
};

/* The latest comes first, and each branch is whole before the next begins. */
struct origins {
    struct origin_step *items;
    size_t count, capacity;
};

enum origin_subject {
    ORIGIN_OF_CRASH, /* whatever caused the last crash; the cursor's place does not matter */
    ORIGIN_OF_REGISTER,
    ORIGIN_OF_STORAGE,
    ORIGIN_OF_EXPRESSION,
};

/* Zeros are good defaults. */
struct origin_question {
    uint8_t subject;
    int32_t tid;            /* 0 for the thread that runs next at the cursor, or ran last */
    unsigned reg;           /* an enum s390_reg, or S390_REG_COUNT for the condition code */
    uint64_t address, size; /* of storage */
    const char *expression;
    unsigned frame;  /* in which the expression's names are looked up; 0 is the innermost */
    unsigned depth;  /* follow all inputs through so many computations; 0 for the likeliest alone */
    bool all_copies; /* fold nothing */
    uint64_t from; /* if not 0, the crash is the first at this instruction or after it */
};

/*
 * Asks about the state at the cursor, which stays where it is. `story` starts as zeros, and is to
 * be freed either way. timeline_is_interrupted ends the search with an error.
 */
bool origins_find(struct cursor *cursor, const struct origin_question *question,
                  struct origins *story, struct error *error);

void origins_free(struct origins *story);

/* "load", "store" and so on, as in JSON. */
const char *origin_kind_name(enum origin_kind kind);

#endif

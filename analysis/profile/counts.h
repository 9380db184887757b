/* What a profile has counted, and how it is to be shown. */
#ifndef T390_ANALYSIS_PROFILE_COUNTS_H
#define T390_ANALYSIS_PROFILE_COUNTS_H

#include "base/table.h"
#include "output/printer.h"

enum profile_part {
    PROFILE_FUNCTIONS = 1,
    PROFILE_LINES = 2,
    PROFILE_INTERVALS = 4,
    PROFILE_CODE = 8,
    PROFILE_OPCODES = 16,
    PROFILE_USUAL = 32, /* the first four, but intervals only if there are ranges or a size */
};

struct profile_options {
    unsigned parts;
    uint64_t interval; /* 0 to fit each range */
    uint64_t top;      /* rows in each table; 0 for all */
    bool shows_zeros, omits_float;

    /* The named ranges. `locate` gives the bounds of one, and whether it has the address. */
    size_t range_count;
    const char *(*range_name)(void *context, size_t range);
    bool (*locate)(void *context, size_t range, int32_t pid, uint64_t address,
                   struct interval *bounds);
    void *context;
};

/* One instruction of one process. */
struct profile_site {
    uint64_t count;
    uint64_t pc;
    uint8_t bytes[S390_MAX_LENGTH];
    int32_t pid;
    unsigned version; /* of the modules, when its place was last checked */
    uint32_t successor;
    struct place place;
};

/* A site lies in a range. */
struct profile_member {
    size_t site, range;
    struct interval bounds;
};

struct profile {
    struct summary summary; /* for the printer */
    struct profile_options options;
    ARRAY(struct profile_site) sites;
    ARRAY(struct profile_member) members;
    struct table index;
    size_t last;
    uint64_t total;
};

#endif

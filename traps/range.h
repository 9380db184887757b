/* A stretch of code or data, as a user writes it: docs/tracing.md has the forms. */
#ifndef T390_TRAPS_RANGE_H
#define T390_TRAPS_RANGE_H

#include "base/interval.h"
#include "traps/location.h"

/* Names may have dots and dashes in them, so a text can be read in several ways. */
struct reading {
    struct location first;
    struct location last; /* without text unless it is LOC-LOC */
    uint64_t length;      /* 0 unless it is LOC.LENGTH */
};

struct range {
    char *text;                     /* with the option that gave it, for messages */
    const char *name;               /* without */
    ARRAY(struct reading) readings; /* the likeliest first */
};

struct ranges {
    struct range *items;
    size_t count, capacity;
};

/* Adds a range, even on failure. */
bool range_parse(const char *option, const char *text, struct ranges *ranges, struct error *error);
void ranges_free(struct ranges *ranges);

/* Whether it is given by addresses alone. It then has these, in every process. */
bool range_is_absolute(const struct range *range, struct interval *interval);

/*
 * Looks in one file for one reading, and adds pairs of a first and a last address, as that file was
 * linked. A module as a whole gives the last address UINT64_MAX.
 */
enum location_result range_resolve(const struct range *range, const struct reading *reading,
                                   const char *path, struct object *object, struct numbers *found,
                                   struct error *error);

#endif

/* A profile's tables: sites summed into rows, and how a row begins. */
#ifndef T390_ANALYSIS_PROFILE_ROWS_H
#define T390_ANALYSIS_PROFILE_ROWS_H

#include "analysis/profile/counts.h"

#include <stdio.h>

/* Rows with the same key are one. The texts may be NULL. */
struct row {
    const char *texts[2];
    uint64_t number;
    uint64_t count;
    const struct profile_site *site; /* the first of them */
};

struct rows {
    struct row *items;
    size_t count, capacity;
};

/* Leaves them in the order of their keys. */
void rows_merge(struct rows *rows);

/* The largest count first. */
void rows_rank(struct rows *rows);

/* What is being printed. */
struct sheet {
    const struct profile *profile;
    struct view *view;
    struct buffer *out;
    bool as_json;
};

/* Nothing in JSON. */
__attribute__((format(printf, 2, 3))) void sheet_title(const struct sheet *sheet,
                                                       const char *format, ...);

/* A row's count, its share of `whole`, and a bar against `most`; or the start of its JSON object.
 */
void sheet_row(const struct sheet *sheet, const char *type, const char *by, uint64_t count,
               uint64_t whole, uint64_t most);
void sheet_end_row(const struct sheet *sheet);

/* How many of the ranked rows are shown. */
size_t sheet_limit(const struct sheet *sheet, const struct rows *rows);

/* Says what the limit has left out. */
void sheet_rest(const struct sheet *sheet, const struct rows *rows);

/* The tables that have a file of their own. */
void sheet_intervals(const struct sheet *sheet);
void sheet_opcodes(const struct sheet *sheet);

#endif

/* Findings that the user has accepted. docs/check.md describes the file. */
#ifndef T390_ANALYSIS_CHECKS_SUPPRESSIONS_H
#define T390_ANALYSIS_CHECKS_SUPPRESSIONS_H

#include "analysis/checks/findings.h"
#include "base/error.h"

/* All zeros has none. */
struct suppressions {
    ARRAY(struct suppression {
        unsigned checks; /* a bit for each */
        char *pattern;
        int line; /* 0 for any */
    })
    list;
};

/* Adds those of a file. */
bool suppressions_read(struct suppressions *suppressions, const char *path, struct error *error);
void suppressions_free(struct suppressions *suppressions);

bool suppressions_match(const struct suppressions *suppressions, const struct finding *finding);

#endif

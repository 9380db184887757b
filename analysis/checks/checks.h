/*
 * Looks through a whole recording for the mistakes that are usual in a port to s390x.
 *
 * One pass goes forwards through the run (walk.h), and each check keeps its own state beside it. A
 * check reports only what the recording proves: where it cannot tell a mistake from an idiom, or
 * after code that was not traced, it is silent.
 */
#ifndef T390_ANALYSIS_CHECKS_CHECKS_H
#define T390_ANALYSIS_CHECKS_CHECKS_H

#include "analysis/checks/findings.h"
#include "replay/timeline.h"

/* All zeros asks for every check but that of the level, with nothing suppressed. */
struct check_request {
    unsigned omitted; /* a bit for each enum check */
    bool has_level;
    enum s390_level level; /* an instruction of a later machine is a finding */
    const struct suppressions *suppressions;
};

/*
 * Fills a report that is all zeros; free it either way. Its places last as long as the timeline.
 * False if the recording is damaged, or timeline_is_interrupted has been set.
 */
bool checks_run(struct timeline *timeline, const struct check_request *request,
                struct check_report *report, struct error *error);

#endif

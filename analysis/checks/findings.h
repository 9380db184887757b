/* What the checks have found. */
#ifndef T390_ANALYSIS_CHECKS_FINDINGS_H
#define T390_ANALYSIS_CHECKS_FINDINGS_H

#include "symbols/modules.h"

enum check {
    CHECK_WIDTH,
    CHECK_SAVED_REGISTER,
    CHECK_EXTENSION,
    CHECK_ALIGNMENT,
    CHECK_UNINITIALISED,
    CHECK_FREED,
    CHECK_LEVEL,
    CHECKS,
};

/* "width", "saved-register", and so on. */
const char *check_name(enum check check);

/* What it looks for, as a sentence. */
const char *check_summary(enum check check);

struct finding_frame {
    uint64_t pc;
    struct place place;
};

/* An instruction that has a part in a finding. */
struct finding_insn {
    const char *role; /* such as "stored" or "freed" */
    uint64_t number;
    int32_t pid, tid;
    uint8_t bytes[S390_MAX_LENGTH];
    ARRAY(struct finding_frame) stack; /* its own place, and then the calls that it is in */
};

struct finding {
    enum check check;
    uint64_t number;                  /* of the instruction at which it first showed */
    uint64_t count;                   /* of the times that it showed there */
    char *text;                       /* a sentence; not escaped */
    ARRAY(struct finding_insn) insns; /* that one, and then those that led to it */
};

/* The latest machine whose instructions a module has executed. */
struct module_level {
    const char *module; /* NULL for code that is in no file */
    enum s390_level level;
    const char *mnemonic; /* of the first such instruction */
    uint64_t number;
    struct finding_frame frame;
};

struct check_report {
    ARRAY(struct finding) findings; /* in the order of their numbers */
    ARRAY(struct module_level) levels;
    uint64_t instructions;
    uint64_t suppressed; /* places */
    uint64_t gaps;       /* times that code ran untraced */
};

struct suppressions;

void finding_free(struct finding *finding);
void check_report_free(struct check_report *report);

#endif

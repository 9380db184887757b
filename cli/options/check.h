/* The options of `t390 check`. */
#ifndef T390_CLI_OPTIONS_CHECK_H
#define T390_CLI_OPTIONS_CHECK_H

enum check_format { CHECK_AS_LISTING, CHECK_AS_JSONL, CHECK_AS_SARIF };

struct check_options {
    enum check_format format;
    unsigned chosen;          /* a bit for each enum check; 0 is all */
    const char *level;        /* or NULL */
    const char *suppressions; /* or NULL */
};

#endif

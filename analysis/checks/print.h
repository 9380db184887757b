/* A report as text. */
#ifndef T390_ANALYSIS_CHECKS_PRINT_H
#define T390_ANALYSIS_CHECKS_PRINT_H

#include "analysis/checks/findings.h"

void print_findings_listing(struct buffer *out, const struct check_report *report);
void print_findings_jsonl(struct buffer *out, const struct check_report *report);

/* SARIF 2.1.0. The paths of source files under `root` are given relative to it. */
void print_findings_sarif(struct buffer *out, const struct check_report *report,
                          const char *version, const char *root);

#endif

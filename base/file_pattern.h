/* The patterns in the name of an output file. */
#ifndef T390_BASE_FILE_PATTERN_H
#define T390_BASE_FILE_PATTERN_H

#include <stdbool.h>

/*
 * Replaces %j with the job, %d and %t with the date and time, %p with t390's process id, %n with
 * the sequence number and %% with %. Without %n, a number above 1 goes at the end. The caller frees
 * it.
 */
char *file_pattern_expand(const char *pattern, const char *job, unsigned sequence);

/* Whether the first file of a pattern would be `file`, for the job that `operand` names. */
bool file_pattern_overwrites(const char *pattern, const char *operand, const char *file);

#endif

/*
 * Each program in these folders makes one mistake if it is built with -DWRONG=1, and is correct
 * without. Its folder is named after the check that must find it. A comment such as "<- stored"
 * marks the line that the finding must name in that role.
 */
#ifndef T390_TESTS_PROGRAMS_MISTAKE_H
#define T390_TESTS_PROGRAMS_MISTAKE_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#ifndef WRONG
#define WRONG 0
#endif

/* As if it were in another file: no compiler looks into it from its callers. */
#define APART __attribute__((noinline, weak))

APART void show(long value)
{
    printf("%ld\n", value);
}

/* The compiler must assume that the bytes are read and written. */
APART void escape(void *pointer)
{
    (void)pointer;
}

#endif

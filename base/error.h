/* The one error path: a failure fills this in and returns false, and cli/ prints it. */
#ifndef T390_BASE_ERROR_H
#define T390_BASE_ERROR_H

#include <stdbool.h>

/* t390's own exit statuses, as env(1) has them. */
enum { STATUS_FAILED = 125, STATUS_CANNOT_RUN = 126, STATUS_NOT_FOUND = 127 };

struct error {
    int status;
    char message[1024]; /* one line: the cause, then the remedy */
    char detail[2048];  /* lines quoted from elsewhere, if any */
};

__attribute__((format(printf, 3, 4))) void error_set(struct error *error, int status,
                                                     const char *format, ...);

/* Both are false, for `return fail(...)`. */
#define fail_as(error, status, ...) (error_set(error, status, __VA_ARGS__), error_result())
#define fail(error, ...) fail_as(error, STATUS_FAILED, __VA_ARGS__)

static inline bool error_result(void)
{
    return false;
}

#endif

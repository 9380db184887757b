/* The names of signals and errors, which glibc gives only from 2.32 on. */
#ifndef T390_BASE_NAMES_H
#define T390_BASE_NAMES_H

/* Without "SIG". NULL beyond the 31 classic ones. */
const char *names_signal(int number);

/* Such as "ENOENT", or NULL. */
const char *names_error(int number);

#endif

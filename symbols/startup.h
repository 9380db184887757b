/* The files that a program has or will start with: its own first, and the dynamic loader last. */
#ifndef T390_SYMBOLS_STARTUP_H
#define T390_SYMBOLS_STARTUP_H

#include "base/alloc.h"
#include "symbols/executable.h"

/* Asks the program's own loader, so it must run on s390x. Fails if that or a library is missing. A
 * script's files are its interpreter's. */
bool startup_files_of_program(const struct executable *executable, bool has_sysroot,
                              struct strings *files, struct error *error);

/* None, if the process cannot be examined. */
void startup_files_of_process(int pid, struct strings *files);

#endif

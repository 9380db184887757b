/* A core file of a 64-bit program, as a target that never runs. */
#ifndef T390_DEBUG_CORE_FILE_H
#define T390_DEBUG_CORE_FILE_H

#include "debug/target.h"
#include "session/options.h"

/* NULL on failure. */
struct target *core_file_open(const char *path, const char *program,
                              const struct session_options *options, struct error *error);

#endif

/* A core file of a 64-bit program, as a halt that never ends. */
#ifndef T390_CONSOLE_CORE_FILE_H
#define T390_CONSOLE_CORE_FILE_H

#include "event/director.h"
#include "symbols/modules.h"

struct core_file;

/* Tells `modules` of the program and its libraries. NULL on failure. */
struct core_file *core_file_open(const char *path, const char *program, struct modules *modules,
                                 struct error *error);
void core_file_close(struct core_file *core);

const struct halt *core_file_halt(const struct core_file *core);

#endif

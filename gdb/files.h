/*
 * The files that gdb asks for. All come out of the recording, and nothing is read from this machine
 * or written to it. gdb takes them for files of another machine, and so runs no script that they
 * name.
 */
#ifndef T390_GDB_FILES_H
#define T390_GDB_FILES_H

#include "replay/cursor.h"

/* Start with the first, and zeros. */
struct served_files {
    struct cursor *cursor;
    struct buffer maps; /* the text of /proc/PID/maps, as it was when that was last opened */
};

/* The path by which gdb knows a module. */
void served_name(struct buffer *out, const struct module *module);

/* The list of shared libraries, in XML. A library's link map is given as the address where it
 * starts. */
void served_libraries(struct buffer *out, struct cursor *cursor, int32_t pid);

/* Answers a packet, less its "vFile:". */
void served_answer(struct served_files *files, int32_t pid, const char *request,
                   struct buffer *out);

#endif

/*
 * The contents of a process's files, from the file system or from a recording. All module tables of
 * a run share one store, so each file is opened and indexed once.
 */
#ifndef T390_SYMBOLS_STORE_H
#define T390_SYMBOLS_STORE_H

#include <sys/stat.h>

#include "base/table.h"
#include "symbols/generated.h"
#include "symbols/object.h"

/* A file or an image, shared by all the modules that map it. */
struct source {
    char *path, *file;
    struct stat status; /* a file may be replaced, and loaded again, while a program runs */
    struct bytes image;
    bool opened;
    struct object *object;
    struct source *namesake; /* an earlier one whose path has the same hash */
};

struct stored_object {
    char *file; /* as map events name it */
    struct object *object;
    bool is_open;
    struct object_files files; /* from which it is opened when it is first needed */
};

struct store {
    struct debug_search search;
    bool is_recorded; /* there is nothing but `objects` */
    ARRAY(struct stored_object) objects;
    ARRAY(struct source *) sources;
    struct table latest;              /* of those, by the hash of the path */
    struct generated_names generated; /* all so far, or all that a recording has */
};

/* The arguments are as in a map event. The result lasts as long as the store. */
struct source *store_source(struct store *store, const char *path, const char *file,
                            struct bytes image);

/* NULL if it cannot be read. */
struct object *store_open(struct store *store, struct source *source);

void store_free(struct store *store);

#endif

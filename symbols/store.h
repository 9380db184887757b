/* Where the contents of a process's files are found: in the file system, or in a recording. */
#ifndef T390_SYMBOLS_STORE_H
#define T390_SYMBOLS_STORE_H

#include "symbols/object.h"

struct stored_object {
    char *file; /* as map events name it */
    struct object *object;
};

struct store {
    struct debug_search search;
    bool is_recorded; /* there is nothing but `objects` */
    ARRAY(struct stored_object) objects;
};

#endif

/* The names in a shared folder that the guest's kernel knows. Failures leave their cause in errno.
 */
#ifndef T390_GUEST_INIT_NODES_H
#define T390_GUEST_INIT_NODES_H

#include <sys/stat.h>

#include "base/alloc.h"

/* How the names of unlinked files begin. */
#define NODES_HIDDEN ".t390-unlinked-"

struct node {
    struct node *parent; /* NULL for the top, and for one that has lost its name */
    char *name;
    uint64_t
        uses; /* the kernel's lookups, its children, its open files, and 1 while it is listed */
    unsigned open_files;
    bool is_special;  /* a FIFO or socket that the host does not have */
    bool is_unlinked; /* it has a hidden name */
    struct stat status;
};

/* Start with the folder, and zeros. */
struct nodes {
    int folder; /* on 9p */
    struct node top;
    void *by_name;                 /* for tsearch */
    ARRAY(struct node *) specials; /* those that are listed in some folder */
};

/* From the top; with a `name`, of that child. Empty if it has none any more. The caller frees it.
 */
char *nodes_path(const struct nodes *nodes, const struct node *node, const char *name);

bool nodes_update_status(struct nodes *nodes, struct node *node);

/* Adds a use to it. */
struct node *nodes_look_up(struct nodes *nodes, struct node *parent, const char *name);
void nodes_release(struct nodes *nodes, struct node *node, uint64_t uses);

void nodes_add_special(struct nodes *nodes, struct node *parent, const char *name,
                       struct stat status);

void nodes_open(struct node *node);
void nodes_close(struct nodes *nodes, struct node *node);

/* `flags` are those of unlinkat. */
bool nodes_remove(struct nodes *nodes, struct node *parent, const char *name, int flags);
bool nodes_rename(struct nodes *nodes, struct node *parent, const char *name,
                  struct node *new_parent, const char *new_name);

#endif

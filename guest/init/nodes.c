#include "guest/init/nodes.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <search.h>
#include <stdio.h>
#include <sys/random.h>
#include <unistd.h>

static int compare(const void *left, const void *right)
{
    const struct node *a = left;
    const struct node *b = right;
    if (a->parent != b->parent)
        return (uintptr_t)a->parent < (uintptr_t)b->parent ? -1 : 1;
    return strcmp(a->name, b->name);
}

static struct node *find(struct nodes *nodes, struct node *parent, const char *name)
{
    struct node **found =
        tfind(&(struct node){parent, .name = (char *)name}, &nodes->by_name, compare);
    return found ? *found : NULL;
}

static void give_name(struct nodes *nodes, struct node *node, struct node *parent, const char *name)
{
    node->parent = parent;
    node->name = alloc_string(name);
    parent->uses++;
    tsearch(node, &nodes->by_name, compare);
}

/* Returns the former parent, which is still to be released. */
static struct node *take_name(struct nodes *nodes, struct node *node)
{
    struct node *parent = node->parent;
    if (parent)
        tdelete(node, &nodes->by_name, compare);
    free(node->name);
    node->name = NULL;
    node->parent = NULL;
    return parent;
}

void nodes_release(struct nodes *nodes, struct node *node, uint64_t uses)
{
    while (node && node != &nodes->top && !(node->uses -= uses)) {
        struct node *parent = take_name(nodes, node);
        free(node);
        node = parent;
        uses = 1;
    }
}

static void move(struct nodes *nodes, struct node *node, struct node *parent, const char *name)
{
    struct node *former = take_name(nodes, node);
    give_name(nodes, node, parent, name);
    nodes_release(nodes, former, 1);
}

static void drop_name(struct nodes *nodes, struct node *node)
{
    if (!node)
        return;
    nodes_release(nodes, take_name(nodes, node), 1);
    if (!node->is_special)
        return;
    for (size_t i = nodes->specials.count; i-- > 0;)
        if (nodes->specials.items[i] == node)
            array_remove(&nodes->specials, i);
    node->status.st_nlink = 0;
    nodes_release(nodes, node, 1);
}

char *nodes_path(const struct nodes *nodes, const struct node *node, const char *name)
{
    char *path = name ? alloc_string(name) : NULL;
    for (; node->parent; node = node->parent) {
        SCOPED char *rest = path;
        path = rest ? alloc_printf("%s/%s", node->name, rest) : alloc_string(node->name);
    }
    if (node == &nodes->top)
        return path ?: alloc_string(".");
    free(path);
    return alloc_string("");
}

bool nodes_update_status(struct nodes *nodes, struct node *node)
{
    SCOPED char *path = nodes_path(nodes, node, NULL);
    if (!node->is_special && fstatat(nodes->folder, path, &node->status, AT_SYMLINK_NOFOLLOW) != 0)
        return false;
    node->status.st_nlink -= node->is_unlinked;
    return true;
}

struct node *nodes_look_up(struct nodes *nodes, struct node *parent, const char *name)
{
    struct node *node = find(nodes, parent, name);
    if (!node || !node->is_special) {
        SCOPED char *path = nodes_path(nodes, parent, name);
        struct stat status;
        if (fstatat(nodes->folder, path, &status, AT_SYMLINK_NOFOLLOW) != 0)
            return NULL;
        /* The host may have put another file there. */
        if (!node || node->status.st_ino != status.st_ino ||
            (node->status.st_mode ^ status.st_mode) & S_IFMT) {
            drop_name(nodes, node);
            node = alloc_zeroed(sizeof *node);
            give_name(nodes, node, parent, name);
        }
        node->status = status;
    }
    node->uses++;
    return node;
}

void nodes_add_special(struct nodes *nodes, struct node *parent, const char *name,
                       struct stat status)
{
    struct node *node = alloc_zeroed(sizeof *node);
    *node = (struct node){.uses = 1, .is_special = true, .status = status};
    node->status.st_ino = (uintptr_t)node | UINT64_C(1) << 62; /* unlike any of the host's */
    drop_name(nodes, find(nodes, parent, name));
    give_name(nodes, node, parent, name);
    array_add(&nodes->specials, node);
}

void nodes_open(struct node *node)
{
    node->open_files++;
    node->uses++;
}

void nodes_close(struct nodes *nodes, struct node *node)
{
    if (!--node->open_files && node->is_unlinked) {
        SCOPED char *path = nodes_path(nodes, node, NULL);
        unlinkat(nodes->folder, path, 0);
        drop_name(nodes, node);
    }
    nodes_release(nodes, node, 1);
}

/*
 * At the top, so that its own folder can be removed; with a random name, since other guests may
 * share the folder.
 */
static bool hide(struct nodes *nodes, struct node *node, char **hidden)
{
    uint64_t number = 0;
    if (!node || !node->open_files || getrandom(&number, sizeof number, 0) < 0)
        return false;
    SCOPED char *path = nodes_path(nodes, node, NULL);
    *hidden = alloc_printf(NODES_HIDDEN "%016" PRIx64, number);
    return renameat(nodes->folder, path, nodes->folder, *hidden) == 0;
}

/* The name of `node`, which may be NULL, is gone from the host. `hidden` may be NULL too. */
static void note_removal(struct nodes *nodes, struct node *node, const char *hidden)
{
    if (hidden) {
        node->is_unlinked = true;
        move(nodes, node, &nodes->top, hidden);
    } else {
        drop_name(nodes, node);
    }
}

static bool has_specials(const struct nodes *nodes, const struct node *folder)
{
    errno = ENOTEMPTY;
    array_each(special, &nodes->specials)
        if ((*special)->parent == folder)
            return true;
    return false;
}

bool nodes_remove(struct nodes *nodes, struct node *parent, const char *name, int flags)
{
    struct node *node = find(nodes, parent, name);
    SCOPED char *path = nodes_path(nodes, parent, name);
    SCOPED char *hidden = NULL;
    if (has_specials(nodes, node))
        return false;
    bool is_hidden = hide(nodes, node, &hidden);
    if (!is_hidden && !(node && node->is_special) && unlinkat(nodes->folder, path, flags) != 0)
        return false;
    note_removal(nodes, node, is_hidden ? hidden : NULL);
    return true;
}

/*
 * QEMU follows a rename with all that is open under the old path. So the file that is replaced has
 * to be moved away first, and for a moment the host sees neither.
 */
bool nodes_rename(struct nodes *nodes, struct node *parent, const char *name,
                  struct node *new_parent, const char *new_name)
{
    struct node *node = find(nodes, parent, name);
    struct node *replaced = find(nodes, new_parent, new_name);
    SCOPED char *from = nodes_path(nodes, parent, name);
    SCOPED char *to = nodes_path(nodes, new_parent, new_name);
    SCOPED char *hidden = NULL;
    if (has_specials(nodes, replaced))
        return false;
    bool is_hidden = hide(nodes, replaced, &hidden);
    if (node && node->is_special ? unlinkat(nodes->folder, to, 0) != 0 && errno != ENOENT
                                 : renameat(nodes->folder, from, nodes->folder, to) != 0) {
        int cause = errno;
        if (is_hidden)
            renameat(nodes->folder, hidden, nodes->folder, to);
        errno = cause;
        return false;
    }
    note_removal(nodes, replaced, is_hidden ? hidden : NULL);
    if (node)
        move(nodes, node, new_parent, new_name);
    return true;
}

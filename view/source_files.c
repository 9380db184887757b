#include "view/source_files.h"

#include <sys/stat.h>
#include <unistd.h>

static char *find_under(const char *folder, const char *path)
{
    SCOPED char *root = realpath(folder, NULL);
    if (!root)
        return NULL;
    SCOPED char *joined = *path == '/' ? alloc_string(path) : alloc_printf("%s/%s", root, path);
    char *real = realpath(joined, NULL);
    size_t length = strcmp(root, "/") == 0 ? 0 : strlen(root);
    struct stat status;
    if (real && strncmp(real, root, length) == 0 && real[length] == '/' &&
        stat(real, &status) == 0 && S_ISREG(status.st_mode))
        return real;
    free(real);
    return NULL;
}

char *source_files_find(const struct strings *folders, const char *path)
{
    char *found = NULL;
    bool is_absolute = *path == '/';
    /* A file of that name in the current folder would be another one: stdio.h, say. */
    bool is_elsewhere = is_absolute && access(path, F_OK) == 0;
    for (const char *end = path; end && !found;) {
        for (size_t i = 0; i < folders->count && !found; i++)
            found = find_under(folders->items[i], end);
        if (!found && (end == path || !is_elsewhere))
            found = find_under(".", end);
        /* Debian's libraries have relative paths, and their malloc/malloc.c is not ./malloc.c. */
        end = is_absolute || strncmp(end, "../", 3) == 0 ? strchr(end, '/') : NULL;
        end += end != NULL;
    }
    return found;
}

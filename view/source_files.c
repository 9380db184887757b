#include "view/source_files.h"

#include <sys/stat.h>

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
    for (const char *end = path; end && !found; end = strchr(end, '/'), end += end != NULL)
        for (size_t i = 0; i <= folders->count && !found; i++)
            found = find_under(i < folders->count ? folders->items[i] : ".", end);
    return found;
}

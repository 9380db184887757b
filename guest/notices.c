#include "guest/notices.h"

#include <unistd.h>

#include "base/io.h"

/* NULL for a relative path, and for one at the top. */
static char *folder_of(const char *path)
{
    int length = (int)(io_base_name(path) - path) - 1;
    return *path == '/' && length > 0 ? alloc_printf("%.*s", length, path) : NULL;
}

void notices_explain_refusal(const struct guest_options *options, const char *path)
{
    SCOPED char *folder = folder_of(path);
    SCOPED char *message =
        alloc_printf("the program could not write %s: the guest sees the host's files read-only; "
                     "if that is why it failed, give --writable %s",
                     path, folder ?: "DIR");
    options->notice(message);
}

static bool ends_an_argument(const struct job *job, const char *path)
{
    for (size_t i = 0; i < job->argv.count; i++) {
        const char *word = job->argv.items[i];
        if (strlen(word) >= strlen(path) && strcmp(strchr(word, '\0') - strlen(path), path) == 0)
            return true;
    }
    return false;
}

/* The command names it, or it has changed a file or a folder that was there before. */
static bool is_meant_to_stay(const struct job *job, const char *path, const char *folder)
{
    return ends_an_argument(job, path) || access(path, F_OK) == 0 ||
           (!strings_has(&job->scratch, folder) && access(folder, F_OK) == 0);
}

void notices_explain_loss(const struct guest_options *options, const struct job *job,
                          const struct strings *left)
{
    for (size_t i = 0; i < left->count; i++) {
        const char *path = left->items[i];
        SCOPED char *folder = folder_of(path);
        if (!folder || !is_meant_to_stay(job, path, folder))
            continue;
        while (access(folder, F_OK) != 0 && strrchr(folder, '/') > folder)
            *strrchr(folder, '/') = '\0';
        SCOPED char *message = alloc_printf(
            "what was written to %s has ended with the guest; to keep it, give --writable %s", path,
            folder);
        options->notice(message);
        return;
    }
}

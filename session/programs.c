#include "session/programs.h"

#include <limits.h>
#include <unistd.h>

#include "base/io.h"
#include "symbols/modules.h"

enum { CHOSEN = 1, LEFT_OUT };

bool programs_name(const struct programs *programs, const char *path)
{
    if (!programs->names)
        return true;
    SCOPED char *copy = alloc_string(programs->names);
    char *rest = copy;
    for (char *name; (name = strsep(&rest, ","));)
        if (strchr(name, '/') ? io_is_same_file(name, path) : module_is_named(name, path))
            return true;
    return false;
}

bool programs_choose(struct programs *programs, int32_t tid)
{
    if (!programs->names)
        return true;
    char path[PATH_MAX] = "";
    SCOPED char *link = alloc_printf("/proc/%d/exe", tid);
    bool is_chosen = readlink(link, path, sizeof path - 1) > 0 && programs_name(programs, path);
    table_set(&programs->chosen, (uint32_t)tid, is_chosen ? CHOSEN : LEFT_OUT);
    programs->has_chosen_any |= is_chosen;
    return is_chosen;
}

bool programs_have(const struct programs *programs, int32_t pid)
{
    return !programs->names || table_get(&programs->chosen, (uint32_t)pid) != LEFT_OUT;
}

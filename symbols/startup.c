#include "symbols/startup.h"

#include <unistd.h>

#include "base/io.h"
#include "base/run.h"

static bool is_loader(const char *path)
{
    const char *name = io_base_name(path);
    return strncmp(name, "ld.", 3) == 0 || strncmp(name, "ld-", 3) == 0 ||
           strncmp(name, "ld64.", 5) == 0;
}

static void add_once(struct strings *files, const char *path)
{
    for (size_t i = 0; i < files->count; i++)
        if (io_is_same_file(files->items[i], path))
            return;
    SCOPED char *real = strncmp(path, "/proc/", 6) == 0 ? NULL : realpath(path, NULL);
    strings_add(files, real ? real : path);
}

/* A line is "NAME => PATH (ADDRESS)", or the loader's complaint. */
static bool take_loader_line(char *line, const char *program, const char *remedy,
                             struct strings *files, struct error *error)
{
    static const char failure[] = "error while loading shared libraries: ";
    const char *complaint = strstr(line, failure);
    if (complaint)
        return fail_as(error, STATUS_NOT_FOUND,
                       "%s needs the library %s; %s, or set LD_LIBRARY_PATH", program,
                       complaint + strlen(failure), remedy);
    if (strstr(line, "' not found") && !strstr(line, "weak version") &&
        (complaint = strstr(line, ": ")))
        return fail_as(error, STATUS_CANNOT_RUN, "%s needs a newer library than %s; %s", program,
                       complaint + 2, remedy);
    char *end = strrchr(line, '(');
    char *path = strstr(line, " => ") ? strstr(line, " => ") + 4 : line + 1;
    if (line[0] == '\t' && end && end > path && memchr(path, '/', (size_t)(end - path))) {
        end[-1] = '\0';
        if (!is_loader(path))
            add_once(files, path);
    }
    return true;
}

static bool add_files_of_elf(const struct executable *executable, bool has_sysroot,
                             struct strings *files, struct error *error)
{
    const char *loader = executable->interpreter;
    const char *remedy = has_sysroot
                             ? "get it with 't390 sysroot add', give --sysroot a folder that has it"
                             : "install it";
    add_once(files, executable->path);
    if (!*loader)
        return true;
    if (access(loader, X_OK) != 0)
        return fail_as(error, STATUS_NOT_FOUND,
                       "%s needs the interpreter %s, which is missing; %s, or link with -static",
                       executable->path, loader, remedy);

    struct buffer listing = {0};
    if (is_loader(loader))
        run_and_capture((char *[]){(char *)loader, "--list", files->items[0], NULL}, &listing);
    bool is_complete = true;
    char *rest = (char *)buffer_string(&listing);
    for (char *line; is_complete && (line = strsep(&rest, "\n"));)
        is_complete = take_loader_line(line, executable->path, remedy, files, error);
    buffer_free(&listing);
    add_once(files, loader);
    return is_complete;
}

bool startup_files_of_program(const struct executable *executable, bool has_sysroot,
                              struct strings *files, struct error *error)
{
    enum { MOST_NESTED = 5 }; /* as in Linux */
    struct executable program = *executable;
    for (int depth = 0; program.is_script; depth++) {
        SCOPED char *name = alloc_string(program.interpreter);
        SCOPED char *path = alloc_printf("%s%s", *name == '/' ? "" : "./", name);
        if (depth == MOST_NESTED || !executable_inspect(path, NULL, &program, error))
            return fail_as(error, STATUS_CANNOT_RUN,
                           "%s is a script for '%s', which is no s390x program here; %s",
                           executable->path, name,
                           has_sysroot ? "get it with 't390 sysroot add PACKAGE'" : "install it");
    }
    return add_files_of_elf(&program, has_sysroot, files, error);
}

void startup_files_of_process(int pid, struct strings *files)
{
    struct buffer maps = {0};
    SCOPED char *link = alloc_printf("/proc/%d/exe", pid);
    SCOPED char *program = realpath(link, NULL);
    SCOPED char *loader = NULL;
    if (!io_read_file(&maps, "/proc/%d/maps", pid) || !maps.size) {
        buffer_free(&maps);
        return;
    }
    add_once(files, program && io_is_same_file(program, link) ? program : link);
    char *rest = (char *)buffer_string(&maps);
    for (char *line; (line = strsep(&rest, "\n"));) {
        const char *path = strchr(line, '/');
        if (!path || strchr(line, ' ')[3] != 'x')
            continue;
        char *inside = alloc_printf("/proc/%d/root%s", pid, path); /* it may be in a container */
        if (is_loader(path) && !loader) {
            loader = inside;
            continue;
        }
        add_once(files, inside);
        free(inside);
    }
    if (loader)
        add_once(files, loader);
    buffer_free(&maps);
}

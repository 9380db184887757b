/* From mappings to modules: the files that have executable code in a process. */
#include <elf.h>
#include <errno.h>
#include <sys/stat.h>

#include "base/io.h"
#include "symbols/stack.h"
#include "tracer/procfs.h"
#include "tracer/report.h"
#include "tracer/slots.h"

static bool is_same_file(const struct mapping *a, const struct mapping *b)
{
    return a->inode && a->inode == b->inode && a->device == b->device;
}

/* The run of mappings of one file around an executable one. */
static struct known_module module_around(const struct space *space, const struct mapping *code)
{
    const struct mapping *first = code;
    const struct mapping *last = code;
    const struct mapping *end = space->mappings.items + space->mappings.count;
    while (first > space->mappings.items && is_same_file(first - 1, code) && first->offset)
        first--;
    while (last + 1 < end && is_same_file(last + 1, code) &&
           (last[1].offset || !last[1].executable))
        last++;
    return (struct known_module){first->start - first->offset, last->end, code->inode,
                                 .path = (char *)code->path};
}

/* Where the mapped file can be opened, even if it was deleted or lies in a container. */
static char *readable_path(const struct thread *thread, const struct known_module *module,
                           enum module_role role)
{
    /* The leader outlives the other threads, unless it has ended already. */
    int32_t pid = thread->process->pid;
    pid = pid == thread->tracee.tid || procfs_state(pid) != 'Z' ? pid : thread->tracee.tid;
    SCOPED char *inside = alloc_printf("/proc/%d/root%s", pid, module->path);
    struct stat status;
    if (io_is_same_file(inside, module->path))
        return alloc_string(module->path);
    if (stat(inside, &status) == 0)
        return alloc_string(inside);
    /* The root of a process that is not dumpable is hidden. */
    if (errno == EACCES && stat(module->path, &status) == 0 && status.st_ino == module->inode)
        return alloc_string(module->path);
    return role == MODULE_PROGRAM ? alloc_printf("/proc/%d/exe", pid) : alloc_string("");
}

static void report_map(struct tracer *tracer, const struct process *process, struct event_map map)
{
    report_plain(
        tracer,
        &(struct event){.type = EVENT_MAP, .pid = process->pid, .tid = process->pid, .map = map});
}

static void report_load(struct tracer *tracer, const struct thread *thread,
                        const struct mapping *code, struct known_module *module)
{
    struct space *space = thread->process->space;
    struct event_map map = {
        .loaded = true, .start = module->start, .end = module->end, .path = module->path};
    if (space_auxiliary(space, AT_ENTRY) - map.start < map.end - map.start)
        map.role = MODULE_PROGRAM;
    else if (space_auxiliary(space, AT_BASE) == map.start)
        map.role = MODULE_LOADER;

    size_t size = mapping_is_vdso(code) ? slots_image_size(space, code) : 0;
    SCOPED uint8_t *image = alloc_zeroed(size);
    module->file = size ? alloc_string("") : readable_path(thread, module, map.role);
    module->image_size = size;
    map.image = (struct bytes){image, size ? space_read(space, map.start, image, size) : 0};
    map.file = module->file;
    report_map(tracer, thread->process, map);
}

static void report_unload(struct tracer *tracer, struct process *process, size_t index)
{
    struct known_module module = process->modules.items[index];
    array_remove(&process->modules, index);
    report_map(tracer, process,
               (struct event_map){
                   .start = module.start, .end = module.end, .path = module.path, .file = ""});
    free(module.path);
    free(module.file);
}

static bool is_still_mapped(const struct space *space, const struct known_module *module)
{
    array_each(mapping, &space->mappings)
        if (mapping->start >= module->start && mapping->start < module->end &&
            mapping->inode == module->inode && module_around(space, mapping).start == module->start)
            return true;
    return false;
}

static bool is_known(const struct process *process, const struct known_module *module)
{
    array_each(known, &process->modules)
        if (known->start == module->start)
            return true;
    return false;
}

void report_modules(struct tracer *tracer, const struct thread *thread)
{
    struct process *process = thread->process;
    struct space *space = process->space;
    space_refresh(space, thread->tracee.tid);
    if (process->space_version == space->version || process->is_foreign)
        return;
    process->space_version = space->version;

    for (size_t i = process->modules.count; i-- > 0;)
        if (!is_still_mapped(space, &process->modules.items[i]))
            report_unload(tracer, process, i);
    array_each(mapping, &space->mappings) {
        if (!mapping->executable || !(mapping->inode || mapping_is_vdso(mapping)) ||
            mapping_is_code_segment(mapping))
            continue;
        struct known_module module = module_around(space, mapping);
        if (is_known(process, &module))
            continue;
        module.path = alloc_string(module.path);
        report_load(tracer, thread, mapping, &module);
        array_add(&process->modules, module);
    }
}

void report_modules_gone(struct tracer *tracer, struct process *process)
{
    while (process->modules.count)
        report_unload(tracer, process, process->modules.count - 1);
    process->space_version = 0;
}

size_t report_unwind(const struct process *process, const struct s390_regs *regs, uint64_t *frames,
                     size_t most)
{
    SCOPED struct stack_module *modules = alloc_zeroed(process->modules.count * sizeof *modules);
    size_t count = 0;
    array_each(known, &process->modules)
        modules[count++] =
            (struct stack_module){known->start, known->end, known->file, known->image_size};
    struct stack_process source = {space_data(process->space), modules, count,
                                   process->space->is_31_bit};
    return stack_unwind(&source, regs, frames, most);
}

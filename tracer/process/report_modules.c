#include "tracer/process/report_modules.h"

#include <elf.h>
#include <errno.h>
#include <sys/stat.h>

#include "base/io.h"
#include "symbols/modules.h"
#include "tracer/process/generated_files.h"
#include "tracer/process/report.h"
#include "tracer/process/slots.h"
#include "tracer/ptrace/procfs.h"

static bool is_same_file(const struct mapping *a, const struct mapping *b)
{
    return a->inode && a->inode == b->inode && a->device == b->device;
}

/* The run of mappings of one file around an executable one. */
static struct event_map module_around(const struct space *space, const struct mapping *code)
{
    const struct mapping *first = code;
    const struct mapping *last = code;
    const struct mapping *end = space->mappings.items + space->mappings.count;
    while (first > space->mappings.items && is_same_file(first - 1, code) && first->offset)
        first--;
    while (last + 1 < end && is_same_file(last + 1, code) &&
           (last[1].offset || !last[1].executable))
        last++;
    return (struct event_map){true, .start = first->start - first->offset, .end = last->end,
                              .path = code->path, .inode = code->inode};
}

/* Where the mapped file can be opened, even if it was deleted or lies in a container. */
static char *readable_path(const struct thread *thread, const struct event_map *module)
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
    return module->role == MODULE_PROGRAM ? alloc_printf("/proc/%d/exe", pid) : alloc_string("");
}

static void report_map(struct tracer *tracer, const struct process *process, struct event_map map)
{
    struct event event = {.type = EVENT_MAP, .pid = process->pid, .tid = process->pid, .map = map};
    event.hidden = generated_symbol(map.path); /* there may be thousands */
    modules_follow(tracer->modules, &event);
    report_plain(tracer, &event);
}

static void report_load(struct tracer *tracer, const struct thread *thread,
                        const struct mapping *code, struct event_map map)
{
    struct space *space = thread->process->space;
    if (space_auxiliary(space, AT_ENTRY) - map.start < map.end - map.start)
        map.role = MODULE_PROGRAM;
    else if (space_auxiliary(space, AT_BASE) == map.start)
        map.role = MODULE_LOADER;

    size_t size = mapping_is_vdso(code) ? slots_image_size(space, code) : 0;
    SCOPED uint8_t *image = alloc_zeroed(size);
    SCOPED char *file = size ? alloc_string("") : readable_path(thread, &map);
    map.image = (struct bytes){image, size ? space_read(space, map.start, image, size) : 0};
    map.file = file;
    report_map(tracer, thread->process, map);
}

static bool is_still_mapped(const struct space *space, const struct module *module)
{
    array_each(mapping, &space->mappings)
        if (mapping->start >= module->start && mapping->start < module->end &&
            mapping->inode == module->inode && module_around(space, mapping).start == module->start)
            return true;
    return false;
}

static void report_unload(struct tracer *tracer, const struct process *process,
                          const struct module *module)
{
    report_map(tracer, process,
               (struct event_map){
                   .start = module->start, .end = module->end, .path = module->path, .file = ""});
}

/* Generated code keeps its name for as long as some storage without a file is there. */
static void report_generated_unloads(struct tracer *tracer, const struct process *process,
                                     bool is_all)
{
    const struct module *module;
    for (uint64_t at = 0; (module = modules_next_generated(tracer->modules, process->pid, at));) {
        const struct mapping *mapping =
            is_all ? NULL : space_mapping(process->space, module->start);
        if (mapping && !mapping->inode)
            at = mapping->end > module->end ? mapping->end : module->end;
        else
            report_unload(tracer, process, module);
    }
}

static void report_unloads(struct tracer *tracer, const struct process *process, bool is_all)
{
    struct module_list list = {0};
    modules_list(tracer->modules, process->pid, &list);
    while (list.count) {
        const struct module *module = &list.items[--list.count];
        if (is_all || !is_still_mapped(process->space, module))
            report_unload(tracer, process, module);
    }
    free(list.items);
    report_generated_unloads(tracer, process, is_all);
}

void report_modules_gone(struct tracer *tracer, struct process *process)
{
    report_unloads(tracer, process, true);
    generated_files_forget(tracer, process);
    process->space_version = 0;
}

/* A name displaces those of the code that was there before, but a file keeps its own symbols. */
static void report_name(struct tracer *tracer, const struct process *process,
                        const struct generated_name *name)
{
    struct modules *modules = tracer->modules;
    for (size_t i = 0; i < modules->file_count; i++) {
        const struct module *file = &modules->loaded.items[i];
        if (file->pid == process->pid && file->start < name->end && name->start < file->end)
            return;
    }
    const struct module *old;
    while ((old = modules_next_generated(modules, process->pid, name->start)) &&
           old->start < name->end) {
        if (old->start == name->start && old->end == name->end &&
            strcmp(old->path, name->path) == 0)
            return;
        report_unload(tracer, process, old);
    }
    report_map(tracer, process,
               (struct event_map){true, .start = name->start, .end = name->end, .path = name->path,
                                  .file = ""});
}

static void report_names(struct tracer *tracer, const struct thread *thread)
{
    struct generated_names names = {0};
    generated_files_read(tracer, thread, &names);
    array_each(name, &names)
        report_name(tracer, thread->process, name);
    generated_free(&names);
}

static void report_files(struct tracer *tracer, const struct thread *thread)
{
    struct process *process = thread->process;
    struct space *space = process->space;
    report_unloads(tracer, process, false);
    array_each(mapping, &space->mappings) {
        if (!mapping->executable || !(mapping->inode || mapping_is_vdso(mapping)) ||
            mapping_is_code_segment(mapping) || generated_files_is_dump(mapping))
            continue;
        struct event_map map = module_around(space, mapping);
        if (!modules_starting_at(tracer->modules, process->pid, map.start))
            report_load(tracer, thread, mapping, map);
    }
}

void report_modules(struct tracer *tracer, const struct thread *thread)
{
    struct process *process = thread->process;
    space_refresh(process->space, thread->tracee.tid);
    if (process->is_untraced)
        return;
    if (process->space_version != process->space->version) {
        process->space_version = process->space->version;
        report_files(tracer, thread);
        generated_files_look(tracer, thread);
    }
    report_names(tracer, thread);
}

void report_generated_names(struct tracer *tracer, const struct thread *thread)
{
    if (!thread->process || !thread->process->space || thread->process->is_untraced)
        return;
    generated_files_read_again(tracer, thread->process);
    report_names(tracer, thread);
}

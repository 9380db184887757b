#include "analysis/origins/places.h"

#include "replay/context.h"
#include "symbols/data/frames.h"

static bool is_system_source(const char *file)
{
    static const char *const folders[] = {"/usr/include/", "/usr/lib/", "/usr/local/go/",
                                          "-linux-gnu/include/", "/rustc/"};
    for (size_t i = 0; i < COUNT(folders); i++)
        if (strstr(file, folders[i]))
            return true;
    return false;
}

static bool is_own(struct modules *modules, int32_t pid, uint64_t pc, const char *file)
{
    const struct module *module = modules_find(modules, pid, pc);
    const struct object *object = module ? modules_object(modules, module) : NULL;
    if (object && object_has_own_dwarf(object))
        return file && !is_system_source(file);
    return module && module->role == MODULE_PROGRAM && !modules_locate(modules, pid, pc).is_stub;
}

bool places_is_own(struct cursor *cursor, int32_t pid, uint64_t pc)
{
    struct modules *modules = cursor_modules(cursor);
    return is_own(modules, pid, pc, modules_locate(modules, pid, pc).file);
}

static char *copy_of(const char *string)
{
    return string ? alloc_string(string) : NULL;
}

/* With a frame, it is the place of the function that is inlined there, or of its call. */
static struct origin_place place_at(struct modules *modules, int32_t pid, uint64_t pc,
                                    const struct frame *frame)
{
    struct place place = modules_locate(modules, pid, pc);
    const char *function = frame && frame->is_inlined ? die_name(frame->function) : place.symbol;
    if (frame && frame->number && frame->file) {
        place.file = frame->file;
        place.line = frame->line;
    }
    return (struct origin_place){pc,
                                 copy_of(place.symbol),
                                 copy_of(place.file),
                                 place.symbol ? place.offset : place.module_offset,
                                 (unsigned)place.line,
                                 copy_of(place.module),
                                 copy_of(function)};
}

void places_fill(struct cursor *cursor, uint64_t pc, struct origin_step *step)
{
    enum { MOST_FRAMES = 64 };
    struct cursor_context context;
    struct frames frames = {.ctx = &context.ctx, .modules = cursor_modules(cursor)};
    bool is_there = cursor_context(cursor, step->tid, &context);
    context.regs.pc = pc;
    const struct frame *frame = is_there ? frames_get(&frames, 0) : NULL;
    step->place = place_at(frames.modules, step->pid, pc, frame);
    bool needs_caller = frame && !places_is_own(cursor, step->pid, pc);
    for (size_t n = 1; needs_caller && n < MOST_FRAMES && (frame = frames_get(&frames, n)); n++) {
        needs_caller = !is_own(frames.modules, step->pid, frame->at, frame->file);
        if (!needs_caller)
            step->caller = place_at(frames.modules, step->pid, frame->at, frame);
    }
    frames_free(&frames);
}

static void free_place(struct origin_place *place)
{
    free(place->symbol);
    free(place->file);
    free(place->module);
    free(place->function);
}

void places_free(struct origin_step *step)
{
    free_place(&step->place);
    free_place(&step->caller);
}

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

static const char *function_of(struct modules *modules, int32_t pid, uint64_t pc,
                               const struct frame *frame)
{
    return frame && frame->is_inlined ? die_name(frame->function)
                                      : modules_locate(modules, pid, pc).symbol;
}

/* With a frame, it is the place of the function that is inlined there, or of its call. */
static struct origin_place place_at(struct modules *modules, int32_t pid, uint64_t pc,
                                    const struct frame *frame)
{
    struct place place = modules_locate(modules, pid, pc);
    const char *function = function_of(modules, pid, pc, frame);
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

/* The address of the call that the thread is in, if that was made a short while ago; else 0. */
static uint64_t recent_call(const struct cursor *cursor, int32_t tid)
{
    enum { FURTHEST_CALL = 4096 };
    unsigned depth = 0;
    for (uint32_t step = cursor->step; step-- > 0 && cursor->step - step < FURTHEST_CALL;) {
        const struct site *site = segment_site(cursor->segment, step);
        if (!site) /* a signal's handler begins without a call */
            return 0;
        if (segment_thread(cursor->segment, step)->tid != tid)
            continue;
        if (site->is_call && !depth--)
            return site->pc;
        depth += site_returns(site);
    }
    return 0;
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
        if (!needs_caller) {
            const struct frame *callee = frames_get(&frames, n - 1);
            step->caller = place_at(frames.modules, step->pid, frame->at, frame);
            step->callee = copy_of(function_of(frames.modules, step->pid, callee->at, callee));
        }
    }
    /* Assembler often lacks call frame information. */
    uint64_t call = needs_caller ? recent_call(cursor, step->tid) : 0;
    if (call && places_is_own(cursor, step->pid, call)) {
        step->caller = place_at(frames.modules, step->pid, call, NULL);
        step->callee = copy_of(step->place.function);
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
    free(step->callee);
}

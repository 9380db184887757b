#include "console/state.h"

#include "base/io.h"

#include <inttypes.h>
#include <unistd.h>

void console_flush(struct console *console)
{
    target_flush(console->target);
    io_write(STDOUT_FILENO, console->out.data, console->out.size);
    console->out.size = 0;
}

bool console_fail_to_read(struct console *console, uint64_t address, struct error *error)
{
    if (context_lacks(console->thread, address))
        return fail(error, "the storage at 0x%" PRIx64 " is unknown to the recording", address);
    return fail(error, "cannot read storage at 0x%" PRIx64, address);
}

void console_select(struct console *console, struct thread_context *thread)
{
    frames_free(&console->frames);
    console->frames = (struct frames){.ctx = thread, .modules = console->view.modules};
    console->thread = thread;
    console->frame = 0;
    console->listed_file = NULL;
}

const struct frame *console_find_frame(struct console *console, struct activation activation,
                                       struct frames *frames)
{
    const struct all_stop *all = target_stop(console->target)->all;
    const struct frame *frame;
    for (size_t i = 0; i < all->count; i++)
        if (all->threads[i].tid == activation.tid)
            frames->ctx = &all->threads[i];
    for (size_t i = 0; frames->ctx && (frame = frames_get(frames, i)); i++) {
        if (activation_is(activation_of(frames, frame), activation))
            return frame;
        if (frame_is_main(frame))
            break;
    }
    return NULL;
}

Dwarf_Die console_find_function(struct console *console, const char *name, struct object **object)
{
    const struct strings *files = target_files(console->target);
    Dwarf_Die owner;
    for (size_t i = 0; i < files->count; i++) {
        *object = modules_open(console->view.modules, files->items[i]);
        if (!*object || (i && !object_has_own_dwarf(*object)))
            continue;
        Dwarf_Die found = dies_find(object_dwarf(*object), name, DIE_VALUE, &owner);
        if (die_tag(found) == DW_TAG_subprogram)
            return found;
    }
    return (Dwarf_Die){0};
}

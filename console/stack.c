#include "console/stack.h"

#include <inttypes.h>

#include "console/show.h"

enum { USUAL_FRAMES = 200 };

static void put_frame(struct console *console, const struct frame *frame)
{
    buffer_printf(&console->out, "#%-2zu ", frame->number);
    show_frame(console, &console->frames, frame);
}

bool stack_backtrace(const struct invocation *args)
{
    struct console *console = args->console;
    const struct frame *frame;
    uint64_t most;
    if (!args_number(args, 1, USUAL_FRAMES, &most))
        return false;
    for (size_t i = 0; (frame = frames_get(&console->frames, i)); i++) {
        if (i == most) {
            buffer_puts(&console->out, "(there are more frames)\n");
            break;
        }
        put_frame(console, frame);
        if (frame_is_main(frame) && !*args->text)
            break;
    }
    return true;
}

static bool select_frame(const struct invocation *args, uint64_t number)
{
    struct console *console = args->console;
    const struct frame *frame = frames_get(&console->frames, number);
    if (!frame)
        return fail(args->error, "the frames are 0 to %zu", console->frames.list.count - 1);
    console->frame = number;
    console->listed_file = NULL;
    put_frame(console, frame);
    show_position(console, frame);
    return true;
}

bool stack_frame(const struct invocation *args)
{
    uint64_t number;
    return args_number(args, 0, args->console->frame, &number) && select_frame(args, number);
}

bool stack_move(const struct invocation *args)
{
    uint64_t count;
    return args_number(args, 1, 1, &count) &&
           select_frame(args, args->console->frame + count * (uint64_t)args->variant);
}

static void put_thread(struct console *console, struct thread_context *thread)
{
    struct frames frames = {.ctx = thread, .modules = console->view.modules};
    buffer_printf(&console->out, "%c %-3u tid %-7d ", thread == console->thread ? '*' : ' ',
                  thread->ordinal, thread->tid);
    show_frame(console, &frames, frames_get(&frames, 0));
    frames_free(&frames);
}

bool stack_thread(const struct invocation *args)
{
    struct console *console = args->console;
    const struct all_stop *all = target_stop(console->target)->all;
    uint64_t ordinal;
    if (!args_number(args, 1, console->thread->ordinal, &ordinal))
        return false;
    for (size_t i = 0; i < all->count; i++) {
        if (all->threads[i].ordinal == ordinal) {
            console_select(console, &all->threads[i]);
            put_thread(console, console->thread);
            show_position(console, console_frame(console));
            return true;
        }
    }
    return fail(args->error, "there is no thread %" PRIu64 "; 'threads' lists them", ordinal);
}

bool stack_threads(const struct invocation *args)
{
    const struct all_stop *all = target_stop(args->console->target)->all;
    for (size_t i = 0; i < all->count; i++)
        put_thread(args->console, &all->threads[i]);
    return true;
}

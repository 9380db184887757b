#include "console/stack.h"

#include <inttypes.h>

#include "console/show.h"
#include "symbols/data/locate.h"

enum { USUAL_FRAMES = 200 };

static void put_frame(struct console *console, const struct frame *frame)
{
    buffer_printf(&console->out, "#%-2zu ", frame->number);
    show_frame(console, &console->frames, frame);
}

static void put_locals(struct console *console, const struct frame *frame)
{
    struct error unused;
    struct strings lines = {0};
    show_variables(&(struct eval_context){&console->frames, frame, .error = &unused},
                   VARIABLES_LOCAL, (struct style){.depth = console->depth}, &lines);
    for (size_t i = 0; i < lines.count; i++)
        buffer_printf(&console->out, "        %s\n", lines.items[i]);
    strings_free(&lines);
}

bool stack_backtrace(const struct invocation *args)
{
    struct console *console = args->console;
    const struct frame *frame;
    struct invocation rest = *args;
    SCOPED char *text = alloc_string(args->text);
    char *word = strstr(text, "full");
    uint64_t most;
    if (word)
        memset(word - (word > text && word[-1] == '-'), ' ',
               4 + (size_t)(word > text && word[-1] == '-'));
    rest.text = strtok(text, " \t") ?: "";
    if (!args_number(&rest, 1, USUAL_FRAMES, &most))
        return false;
    for (size_t i = 0; (frame = frames_get(&console->frames, i)); i++) {
        if (i == most) {
            buffer_puts(&console->out, "(there are more frames)\n");
            break;
        }
        put_frame(console, frame);
        if (word)
            put_locals(console, frame);
        if (frame_is_main(frame) && !*rest.text)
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

bool stack_describe(const struct invocation *args)
{
    struct console *console = args->console;
    struct buffer *out = &console->out;
    const struct frame *frame = console_frame(console);
    const struct frame *caller = frames_caller(&console->frames, frame);
    put_frame(console, frame);
    buffer_printf(out, "  pc 0x%" PRIx64 ", stack pointer 0x%" PRIx64 "\n", frame->pc,
                  s390_wrap(&frame->regs, frame->regs.gr[15]));
    if (frame->cfa)
        buffer_printf(out, "  frame at 0x%" PRIx64 "\n", frame->cfa);
    if (!caller) {
        buffer_puts(out, "  it has no caller that is known\n");
        return true;
    }
    buffer_printf(out, "  returns to 0x%" PRIx64 ", in ", caller->pc);
    put_frame(console, caller);
    size_t count = 0;
    for (unsigned reg = 0; reg < COUNT(caller->saved_at); reg++)
        if (caller->saved_at[reg])
            buffer_printf(out, "%s%s at 0x%" PRIx64,
                          count++ % 4 ? ", " : (count > 1 ? ",\n         " : "  saved: "),
                          s390_reg_name(reg), caller->saved_at[reg]);
    buffer_puts(out, count ? "\n" : "");
    return true;
}

static void put_thread(struct console *console, struct thread_context *thread)
{
    struct frames frames = {.ctx = thread, .modules = console->view.modules};
    const struct all_stop *all = target_stop(console->target)->all;
    bool has_others = false; /* processes */
    for (size_t i = 0; i < all->count; i++)
        has_others |= all->threads[i].pid != thread->pid;
    buffer_printf(&console->out, "%c %-3u tid %-7d ", thread == console->thread ? '*' : ' ',
                  thread->ordinal, thread->tid);
    if (has_others)
        buffer_printf(&console->out, "pid %-7d ", thread->pid);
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

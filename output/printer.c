#include "output/printer.h"

#include "output/pages.h"

struct printer {
    struct sink sink;
    struct printer_options options;
    struct writer *writer;
    unsigned file; /* the writer's, that the last text went to */
    struct view view;
    struct calls calls;
    struct profile profile;
    struct pages pages;
    struct buffer unpaged;
    int crash_signal;
};

static void show_call(void *context, const struct call_note *note)
{
    struct printer *printer = context;
    if (!note->event->hidden &&
        printer->options.calls & (note->kind < CALL_RETURN ? SHOW_CALLS : SHOW_RETURNS))
        (printer->options.format == FORMAT_JSONL ? jsonl_call : listing_call)(&printer->view, note);
}

static bool is_printed(const struct printer_options *options, const struct event *event)
{
    if (event->type == EVENT_INSN)
        return !options->quiet && !options->calls && !options->profile.parts;
    if (event->type == EVENT_TRAP || event->type == EVENT_CRASH)
        return true;
    return event->type < EVENT_STATE && !options->profile.parts &&
           (event->type != EVENT_SYSCALL || !options->calls || options->calls & SHOW_SVCS);
}

/* Each file can be read by itself. */
static void follow_file(struct printer *printer)
{
    if (printer->file == printer->writer->sequence)
        return;
    printer->file = printer->writer->sequence;
    printer->view.heading_tid = 0;
    printer->pages.lines = 0;
}

static bool commit(struct printer *printer)
{
    if (printer->unpaged.size)
        pages_add(&printer->pages, printer->writer->job, buffer_bytes(&printer->unpaged),
                  &printer->writer->text);
    printer->unpaged.size = 0;
    return writer_commit(printer->writer);
}

static bool put(struct sink *sink, const struct event *event)
{
    struct printer *printer = (struct printer *)sink;
    struct view *view = &printer->view;
    if (event->type == EVENT_TRAP && event->trap.kind == RECORD_NEW_FILE)
        return event->hidden || writer_rotate(printer->writer);
    follow_file(printer);
    if (event->type == EVENT_INSN && printer->options.profile.parts && !event->hidden)
        profile_count(&printer->profile, view, event);
    view->has_listed |= event->type == EVENT_INSN && !event->hidden && printer->options.quiet;
    if (event->type != EVENT_INSN)
        view->depth = calls_depth(&printer->calls, event->tid);
    if (is_printed(&printer->options, event))
        (printer->options.format == FORMAT_JSONL ? jsonl_print : listing_print)(view, event);
    if (printer->options.calls)
        calls_follow(&printer->calls, &view->shadow, event);
    else if (view->options.shows_registers)
        shadow_follow(&view->shadow, event);
    if (event->type == EVENT_CRASH)
        printer->crash_signal = event->crash.info.number;
    if (event->type == EVENT_MAP || event->type == EVENT_EXIT)
        view_follow(view, event);
    history_follow(&view->history, event);
    return commit(printer);
}

static bool flush(struct sink *sink)
{
    return writer_flush(((struct printer *)sink)->writer);
}

struct printer *printer_new(const struct printer_options *options, const struct store *store,
                            struct writer *writer)
{
    struct printer *printer = alloc_zeroed(sizeof *printer);
    bool is_paged = options->format == FORMAT_CLASSIC;
    printer->sink = (struct sink){put, flush};
    printer->options = *options;
    printer->writer = writer;
    view_init(&printer->view, is_paged ? &printer->unpaged : &writer->text, store, &options->view);
    printer->view.is_classic = is_paged;
    printer->calls = (struct calls){printer->view.modules, show_call, .context = printer};
    printer->profile.options = options->profile;
    return printer;
}

struct sink *printer_sink(struct printer *printer)
{
    return &printer->sink;
}

int printer_finish(struct printer *printer, bool has_run)
{
    int signal = printer->crash_signal;
    if (printer->options.profile.parts && has_run)
        profile_print(&printer->profile, &printer->view, printer->options.format == FORMAT_JSONL);
    commit(printer);
    profile_free(&printer->profile);
    calls_free(&printer->calls);
    view_free(&printer->view);
    buffer_free(&printer->unpaged);
    free(printer);
    return signal;
}

#include "output/printer.h"

#include "output/view.h"

struct printer {
    struct sink sink;
    struct printer_options options;
    struct writer *writer;
    struct view view;
    int crash_signal;
};

static bool put(struct sink *sink, const struct event *event)
{
    struct printer *printer = (struct printer *)sink;
    struct view *view = &printer->view;
    if (event->type >= EVENT_STATE)
        return true;
    if (event->type != EVENT_INSN || !printer->options.quiet)
        (printer->options.format == FORMAT_JSONL ? jsonl_print : listing_print)(view, event);
    if (event->type == EVENT_CRASH)
        printer->crash_signal = event->crash.info.number;
    if (event->type == EVENT_MAP || event->type == EVENT_EXIT)
        view_follow(view, event);
    history_follow(&view->history, event);
    return writer_commit(printer->writer);
}

static bool flush(struct sink *sink)
{
    return writer_flush(((struct printer *)sink)->writer);
}

struct printer *printer_new(const struct printer_options *options, const struct store *store,
                            struct writer *writer)
{
    struct printer *printer = alloc_zeroed(sizeof *printer);
    printer->sink = (struct sink){put, flush};
    printer->options = *options;
    printer->writer = writer;
    view_init(&printer->view, &writer->text, store, options->syntax);
    return printer;
}

struct sink *printer_sink(struct printer *printer)
{
    return &printer->sink;
}

int printer_finish(struct printer *printer)
{
    int signal = printer->crash_signal;
    view_free(&printer->view);
    free(printer);
    return signal;
}

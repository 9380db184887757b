#include "output/printer.h"

#include "output/view.h"
#include "output/writer.h"

struct printer {
    struct sink sink;
    struct printer_options options;
    struct writer writer;
    struct view view;
    int crash_signal;
};

static bool put(struct sink *sink, const struct event *event)
{
    struct printer *printer = (struct printer *)sink;
    struct view *view = &printer->view;
    if (event->type != EVENT_INSN || !printer->options.quiet)
        (printer->options.format == FORMAT_JSONL ? jsonl_print : listing_print)(view, event);
    if (event->type == EVENT_CRASH)
        printer->crash_signal = event->crash.info.number;
    modules_follow(view->modules, event);
    history_follow(&view->history, event);
    return writer_commit(&printer->writer);
}

static bool flush(struct sink *sink)
{
    return writer_flush(&((struct printer *)sink)->writer);
}

struct printer *printer_open(const struct printer_options *options, struct error *error)
{
    struct printer *printer = alloc_zeroed(sizeof *printer);
    if (!writer_open(&printer->writer, options->path, error)) {
        free(printer);
        return NULL;
    }
    printer->sink = (struct sink){put, flush};
    printer->options = *options;
    printer->writer.is_hurried = options->is_hurried;
    printer->view.out = &printer->writer.text;
    printer->view.modules = modules_new(options->sysroot);
    printer->view.disassembler.syntax = options->syntax;
    return printer;
}

struct sink *printer_sink(struct printer *printer)
{
    return &printer->sink;
}

int printer_crash_signal(const struct printer *printer)
{
    return printer->crash_signal;
}

bool printer_close(struct printer *printer, bool run_has_failed, struct error *error)
{
    bool whole = writer_close(&printer->writer, run_has_failed, error);
    s390_disassembler_close(&printer->view.disassembler);
    modules_free(printer->view.modules);
    history_free(&printer->view.history);
    buffer_free(&printer->view.scratch);
    free(printer);
    return whole;
}

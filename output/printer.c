#include "output/printer.h"

#include "output/call_tree.h"
#include "output/endings.h"
#include "output/jsonl.h"
#include "output/listing.h"
#include "output/pages.h"
#include "output/trap_records.h"

struct printer {
    struct sink sink;
    struct printer_options options;
    struct writer *writer;
    unsigned file; /* the writer's, that the last text went to */
    struct view view;
    struct calls calls;
    struct arguments *arguments; /* only if calls are shown */
    struct endings endings;
    struct pages pages;
    struct buffer unpaged;
    int crash_signal;
};

static void show_call(void *context, const struct call_note *note)
{
    struct printer *printer = context;
    if (!note->event->hidden &&
        printer->options.calls & (note->kind < CALL_RETURN ? SHOW_CALLS : SHOW_RETURNS))
        (printer->options.format == FORMAT_JSONL ? jsonl_call : listing_call)(
            &printer->view, printer->arguments, note);
}

static bool is_printed(const struct printer_options *options, const struct event *event)
{
    if (event->type == EVENT_INSN)
        return !options->quiet && !options->calls && !options->summary;
    if (event->type == EVENT_TRAP)
        return true;
    return event->type < EVENT_STATE && !options->summary &&
           (event->type != EVENT_SYSCALL || !options->calls || options->calls & SHOW_SVCS);
}

static void print(struct view *view, const struct event *event, bool is_json)
{
    if (event->type != EVENT_TRAP)
        (is_json ? jsonl_print : listing_print)(view, event);
    else if (!event->hidden)
        (is_json ? jsonl_record : listing_record)(view, event);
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

/* Calls that a gap has hidden are shown with the values from before the instruction. */
static void follow_calls(struct printer *printer, const struct event *event)
{
    if (event->type == EVENT_INSN)
        calls_resume(&printer->calls, &printer->view.shadow, event);
    arguments_follow(printer->arguments, event);
    calls_follow(&printer->calls, &printer->view.shadow, event);
}

static bool put(struct sink *sink, const struct event *event)
{
    struct printer *printer = (struct printer *)sink;
    struct view *view = &printer->view;
    if (event->type == EVENT_TRAP && event->trap.kind == RECORD_NEW_FILE)
        return event->hidden || writer_rotate(printer->writer);
    follow_file(printer);
    if (event->type == EVENT_INSN && printer->options.summary && !event->hidden)
        printer->options.summary->count(printer->options.summary, view, event);
    view->has_listed |= event->type == EVENT_INSN && !event->hidden && printer->options.quiet;
    if (event->type != EVENT_INSN)
        view->depth = calls_depth(&printer->calls, event->tid);
    bool is_ending = event->type != EVENT_INSN && endings_follow(&printer->endings, view, event);
    if (!is_ending && is_printed(&printer->options, event))
        print(view, event, printer->options.format == FORMAT_JSONL);
    if (printer->options.calls)
        follow_calls(printer, event);
    else if (view->options.shows_registers)
        shadow_follow(&view->shadow, event);
    if (event->type == EVENT_CRASH)
        printer->crash_signal = event->crash.info.number;
    if (event->type == EVENT_MAP || event->type == EVENT_EXIT)
        modules_follow(view->modules, event);
    history_follow(&view->history, event);
    return commit(printer);
}

static bool flush(struct sink *sink)
{
    return writer_flush(((struct printer *)sink)->writer);
}

struct printer *printer_new(const struct printer_options *options, struct store *store,
                            struct writer *writer)
{
    struct printer *printer = alloc_zeroed(sizeof *printer);
    bool is_paged = options->format == FORMAT_CLASSIC;
    printer->sink = (struct sink){put, flush};
    printer->options = *options;
    printer->writer = writer;
    view_init(&printer->view, is_paged ? &printer->unpaged : &writer->text, modules_new(store),
              &options->view);
    printer->view.is_classic = is_paged;
    printer->endings.is_json = options->format == FORMAT_JSONL;
    printer->calls = (struct calls){printer->view.modules, show_call, .context = printer};
    printer->arguments = options->calls ? arguments_new(printer->view.modules) : NULL;
    return printer;
}

struct sink *printer_sink(struct printer *printer)
{
    return &printer->sink;
}

int printer_finish(struct printer *printer, bool has_run)
{
    int signal = printer->crash_signal;
    if (printer->options.summary && has_run)
        printer->options.summary->print(printer->options.summary, &printer->view,
                                        printer->options.format == FORMAT_JSONL);
    commit(printer);
    calls_free(&printer->calls);
    if (printer->arguments)
        arguments_free(printer->arguments);
    endings_free(&printer->endings);
    modules_free(printer->view.modules);
    view_free(&printer->view);
    buffer_free(&printer->unpaged);
    free(printer);
    return signal;
}

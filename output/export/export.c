/* It keeps the graph, and writes Chrome's trace events, for Perfetto, as the calls come. */
#include "output/export/export.h"

#include <inttypes.h>

#include "base/escape.h"
#include "output/export/graph.h"

struct exporter {
    struct sink sink;
    enum format format;
    bool is_selective;
    struct writer *writer;
    struct view view;
    struct calls calls;
    struct graph graph;
    bool has_slices;
};

static const char slices_head[] = "{\"traceEvents\":[\n";

/* An instruction takes a microsecond. With no name, a slice ends. */
static void put_slice(struct exporter *self, const struct graph_thread *thread, const char *name)
{
    struct buffer *out = &self->writer->text;
    if (self->format != FORMAT_PERFETTO)
        return;
    buffer_printf(out, "%s{\"ph\":\"%c\",\"pid\":%d,\"tid\":%d,\"ts\":%" PRIu64,
                  self->has_slices ? "," : slices_head, name ? 'B' : 'E', thread->pid, thread->tid,
                  self->graph.total);
    if (name) {
        buffer_puts(out, ",\"name\":");
        escape_json(out, name);
    }
    buffer_puts(out, "}\n");
    self->has_slices = true;
}

static void leave_to(struct exporter *self, struct graph_thread *thread, size_t depth)
{
    while (thread->calls.count > depth) {
        graph_leave(&self->graph, thread);
        put_slice(self, thread, NULL);
    }
}

static void follow_call(void *context, const struct call_note *note)
{
    struct exporter *self = context;
    struct graph_thread *thread = graph_thread(&self->graph, note->event);
    leave_to(self, thread, note->depth);
    if (note->kind >= CALL_RETURN)
        return;
    graph_enter(thread);
    if (self->format == FORMAT_PERFETTO)
        put_slice(self, thread,
                  note->function.symbol
                      ?: (note->function.module ? view_place(&self->view, &note->function)
                                                : "[no module]"));
}

/* What a gap in the trace shows comes before its instruction, and what a branch shows after it. */
static bool put(struct sink *sink, const struct event *event)
{
    struct exporter *self = (struct exporter *)sink;
    if (event->type == EVENT_INSN && !event->hidden) {
        calls_resume(&self->calls, &self->view.shadow, event);
        graph_count(&self->graph, &self->view, event);
    }
    if (event->type == EVENT_THREAD)
        leave_to(self, graph_thread(&self->graph, event), 0);
    calls_follow(&self->calls, &self->view.shadow, event);
    if (event->type == EVENT_MAP || event->type == EVENT_EXIT)
        modules_follow(self->view.modules, event);
    return writer_commit(self->writer);
}

static bool flush(struct sink *sink)
{
    return writer_flush(((struct exporter *)sink)->writer);
}

struct exporter *exporter_new(enum format format, bool is_selective, struct store *store,
                              struct writer *writer)
{
    struct exporter *self = alloc_zeroed(sizeof *self);
    *self = (struct exporter){{put, flush}, format, is_selective, .writer = writer};
    view_init(&self->view, &writer->text, modules_new(store), &(struct view_options){0});
    self->calls = (struct calls){self->view.modules, follow_call, .context = self};
    return self;
}

struct sink *exporter_sink(struct exporter *exporter)
{
    return &exporter->sink;
}

static bool write_rest(struct exporter *self)
{
    bool has_content = true;
    struct buffer *out = &self->writer->text;
    array_each(thread, &self->graph.threads)
        leave_to(self, thread, 0);
    if (self->format == FORMAT_CALLGRIND)
        callgrind_write(out, &self->graph, self->writer->job);
    else if (self->format == FORMAT_LCOV)
        has_content = lcov_write(out, &self->graph, self->is_selective);
    else if (self->format == FORMAT_FOLDED)
        folded_write(out, &self->graph);
    else if (self->format == FORMAT_SVG)
        flame_write(out, &self->graph, self->writer->job);
    else
        buffer_printf(out, "%s]}\n", self->has_slices ? "" : slices_head);
    writer_commit(self->writer);
    return has_content;
}

bool exporter_finish(struct exporter *exporter, bool has_run)
{
    bool has_content = !has_run || write_rest(exporter);
    graph_free(&exporter->graph);
    calls_free(&exporter->calls);
    modules_free(exporter->view.modules);
    view_free(&exporter->view);
    free(exporter);
    return has_content;
}

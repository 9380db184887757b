/* The end of the stream: events to text. */
#ifndef T390_OUTPUT_PRINTER_H
#define T390_OUTPUT_PRINTER_H

#include "base/writer.h"
#include "output/view.h"

enum format {
    FORMAT_LISTING,
    FORMAT_JSONL,
    FORMAT_CLASSIC,

    FORMAT_CALLGRIND, /* the rest are an exporter's */
    FORMAT_LCOV,
    FORMAT_FOLDED,
    FORMAT_PERFETTO,
    FORMAT_SVG,
};

/* What --calls shows. */
enum { SHOW_CALLS = 1, SHOW_RETURNS = 2, SHOW_SVCS = 4 };

/* Something that counts instructions and prints its tables at the end, such as a profile. */
struct summary {
    void (*count)(struct summary *summary, struct view *view, const struct event *event);
    void (*print)(struct summary *summary, struct view *view, bool is_json);
};

struct printer_options {
    enum format format;
    struct view_options view;
    bool quiet;              /* no instruction lines */
    unsigned calls;          /* in their place */
    struct summary *summary; /* if not NULL, it takes the place of all but traps and crashes */
};

struct printer;

struct printer *printer_new(const struct printer_options *options, struct store *store,
                            struct writer *writer);
struct sink *printer_sink(struct printer *printer);

/* Prints the summary if `has_run`, and frees the printer. Returns the last crash's signal, or 0. */
int printer_finish(struct printer *printer, bool has_run);

#endif

/* The end of the stream: events to text. */
#ifndef T390_OUTPUT_PRINTER_H
#define T390_OUTPUT_PRINTER_H

#include "arch/s390x/syntax.h"
#include "event/event.h"
#include "output/writer.h"
#include "symbols/store.h"

enum format { FORMAT_LISTING, FORMAT_JSONL };

struct printer_options {
    enum format format;
    enum s390_syntax syntax;
    bool quiet; /* no instruction lines */
};

struct printer;

struct printer *printer_new(const struct printer_options *options, const struct store *store,
                            struct writer *writer);
struct sink *printer_sink(struct printer *printer);

/* Frees the printer. Returns the signal of the last crash that it reported, or 0. */
int printer_finish(struct printer *printer);

#endif

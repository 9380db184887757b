/* The end of the stream: events to text. */
#ifndef T390_OUTPUT_PRINTER_H
#define T390_OUTPUT_PRINTER_H

#include "arch/s390x/syntax.h"
#include "base/error.h"
#include "event/event.h"

enum format { FORMAT_LISTING, FORMAT_JSONL };

struct printer_options {
    const char *path; /* as for writer_open */
    enum format format;
    enum s390_syntax syntax;
    bool quiet; /* no instruction lines */
    const char *sysroot;
    bool (*is_hurried)(void); /* as for io_write_unless */
};

struct printer;

struct printer *printer_open(const struct printer_options *options, struct error *error);
struct sink *printer_sink(struct printer *printer);

/* The signal of the last crash that was reported, or 0. */
int printer_crash_signal(const struct printer *printer);

/* As writer_close. */
bool printer_close(struct printer *printer, bool run_has_failed, struct error *error);

#endif

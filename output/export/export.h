/* The end of the stream for other tools' formats: docs/exports.md has what each holds. */
#ifndef T390_OUTPUT_EXPORT_EXPORT_H
#define T390_OUTPUT_EXPORT_EXPORT_H

#include "output/printer.h"

struct exporter;

/* lcov covers only the program's own file, unless `is_selective`. */
struct exporter *exporter_new(enum format format, bool is_selective, struct store *store,
                              struct writer *writer);
struct sink *exporter_sink(struct exporter *exporter);

/* Writes what is left if `has_run`, and frees the exporter. False if it lacked source lines. */
bool exporter_finish(struct exporter *exporter, bool has_run);

#endif

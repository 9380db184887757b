/* From mappings to modules: the files that have executable code, and generated functions. */
#ifndef T390_TRACER_PROCESS_REPORT_MODULES_H
#define T390_TRACER_PROCESS_REPORT_MODULES_H

#include "tracer/process/state.h"

/* Brings the mappings up to date, and reports the modules that have come and gone. */
void report_modules(struct tracer *tracer, const struct thread *thread);
void report_modules_gone(struct tracer *tracer, struct process *process);

/* Reads them now, as when a thread ends: a program may name its code as the last thing it does. */
void report_generated_names(struct tracer *tracer, const struct thread *thread);

#endif

/* Finds and follows the files in which a process names its generated code: symbols/generated.h. */
#ifndef T390_TRACER_PROCESS_GENERATED_FILES_H
#define T390_TRACER_PROCESS_GENERATED_FILES_H

#include "symbols/generated.h"
#include "tracer/process/state.h"

/* A program maps its jitdump as if it were code, so that a profiler finds it. */
bool generated_files_is_dump(const struct mapping *mapping);

/* For when the mappings have changed. Only a process with anonymous code is followed. */
void generated_files_look(struct tracer *tracer, const struct thread *thread);

/* Adds the names that are new. The files are read at most once after each system call. */
void generated_files_read(struct tracer *tracer, const struct thread *thread,
                          struct generated_names *names);

/* Makes the next read look at the files, even if t390 has seen no system call. */
void generated_files_read_again(struct tracer *tracer, const struct process *process);

/* Whether a write of the process's may bring a name. */
bool generated_files_are_followed(struct tracer *tracer, const struct process *process);

/* For an exec. What has been read stays read, since the next program has the same perf map. */
void generated_files_forget(struct tracer *tracer, const struct process *process);

#endif

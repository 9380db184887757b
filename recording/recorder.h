/* The end of the stream for `t390 record`: events to a file. */
#ifndef T390_RECORDING_RECORDER_H
#define T390_RECORDING_RECORDER_H

#include "base/writer.h"
#include "event/event.h"
#include "symbols/store.h"

struct recorder;

struct recorder_options {
    uint32_t chunk_size; /* instructions, at most; 0 for the usual */
    uint64_t kept;       /* about so many of the last instructions; 0 for all */
    bool omits_files; /* map events have names already, and the reader is to get those elsewhere */
};

struct recorder *recorder_new(struct writer *writer, struct store *store,
                              const struct recorder_options *options);
struct sink *recorder_sink(struct recorder *recorder);

/* A quicker way in, for the expander. */
struct plan_sink *recorder_plan_sink(struct recorder *recorder);

/* The signal of the last crash that it has been given, or 0. */
int recorder_crash_signal(const struct recorder *recorder);

/* Writes what is left, and frees the recorder. Unless the run was whole, a reader sees that. */
void recorder_finish(struct recorder *recorder, bool is_whole);

#endif

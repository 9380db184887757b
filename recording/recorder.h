/* The end of the stream for `t390 record`: events to a file. */
#ifndef T390_RECORDING_RECORDER_H
#define T390_RECORDING_RECORDER_H

#include "base/writer.h"
#include "event/event.h"
#include "symbols/store.h"

struct recorder;

/* A chunk ends after `chunk_size` instructions at most; 0 means as many as the format allows. */
struct recorder *recorder_new(struct writer *writer, struct store *store, uint32_t chunk_size);
struct sink *recorder_sink(struct recorder *recorder);

/* Writes what is left, and frees the recorder. Unless the run was whole, a reader sees that. */
void recorder_finish(struct recorder *recorder, bool is_whole);

#endif

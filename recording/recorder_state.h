/* The inside of a recorder, for the two files that give it instructions. */
#ifndef T390_RECORDING_RECORDER_STATE_H
#define T390_RECORDING_RECORDER_STATE_H

#include "base/arena.h"
#include "event/plan.h"
#include "recording/memory_notes.h"
#include "recording/model.h"
#include "recording/recorder.h"
#include "recording/samples.h"
#include "recording/tail.h"

enum { FULL_OPERANDS = CHUNK_MOST_OPERAND_BYTES / 4 };

struct recorder {
    struct sink sink;
    struct plan_sink plans;
    struct recorder_options options;
    struct chunk_writer output;
    struct file_writer files;
    struct modules *modules;
    struct memory_notes memory;
    struct tail tail;
    int crash_signal;

    struct model model;
    struct arena sites; /* also those of earlier chunks, whose formulas need not be found again */
    struct table site_index; /* by hash */
    uint32_t sites_version;  /* changes when they are freed */
    struct site *last_site;  /* of the last instruction event */
    bool is_in_step; /* the model's thread is known to have the registers of the expander's run */

    struct chunk chunk;
    struct buffer sections[SECTIONS];
    uint32_t noted;  /* the chunk's instructions before its last note */
    size_t operands; /* the bytes of their data */
    bool is_full;
    struct sample sample;
    int64_t started; /* in milliseconds */
};

/* Ends the chunk. False if the file can take no more. */
bool recorder_end_chunk(struct recorder *recorder);

/* After an instruction has been written. */
static inline void recorder_count(struct recorder *recorder, struct site *site)
{
    struct model_thread *thread = recorder->model.thread;
    site->count++;
    recorder->operands += site->data_size;
    if (++recorder->chunk.count == recorder->options.chunk_size ||
        recorder->operands > FULL_OPERANDS)
        recorder->is_full = true;
    if (open_calls_mind(site))
        open_calls_follow_branch(&thread->calls, &thread->state, site,
                                 recorder->chunk.before + recorder->chunk.count);
}

#endif

/* A thread's open calls at every few thousand instructions, for a picture of a whole run. */
#ifndef T390_RECORDING_SAMPLES_H
#define T390_RECORDING_SAMPLES_H

#include "recording/open_calls.h"

enum { SAMPLE_INTERVAL = 4096, SAMPLE_MOST_CALLS = 96 };

/* It is taken before the instruction at `pc`. Each is coded against the one before in its chunk. */
struct sample {
    int32_t pid, tid;
    uint64_t pc;
    size_t count;
    uint64_t calls[SAMPLE_MOST_CALLS]; /* the addresses of the outermost */
};

/* `last` is the sample before, or all zeros, and becomes this one. */
void sample_write(struct buffer *out, struct sample *last, const struct recorded_thread *thread,
                  uint64_t pc, const struct open_calls *calls);
bool sample_read(struct codec *codec, struct sample *last);

#endif

#include "recording/samples.h"

/* The first `kept` calls are those of the sample before. */
static void code_sample(struct codec *codec, struct sample *sample, const struct sample *last,
                        size_t kept)
{
    codec_limited(codec, sample->pid, INT32_MAX);
    codec_limited(codec, sample->tid, INT32_MAX);
    sample->pc = codec_difference(codec, sample->pc, last->pc);
    codec_limited(codec, sample->count, SAMPLE_MOST_CALLS);
    codec_limited(codec, kept, last->count);
    for (size_t i = kept; i < sample->count; i++)
        sample->calls[i] = codec_difference(codec, sample->calls[i], i ? sample->calls[i - 1] : 0);
}

void sample_write(struct buffer *out, struct sample *last, const struct recorded_thread *thread,
                  uint64_t pc, const struct open_calls *calls)
{
    struct sample sample = {thread->pid, thread->tid, pc,
                            .count = calls->count < SAMPLE_MOST_CALLS ? calls->count
                                                                      : SAMPLE_MOST_CALLS};
    size_t kept = 0;
    for (size_t i = 0; i < sample.count; i++) {
        sample.calls[i] = calls->items[i].pc;
        kept += kept == i && i < last->count && sample.calls[i] == last->calls[i];
    }
    code_sample(&(struct codec){.out = out}, &sample, last, kept);
    *last = sample;
}

bool sample_read(struct codec *codec, struct sample *last)
{
    struct sample before = {.pc = last->pc, .count = last->count};
    if (!codec->in.size)
        return false;
    code_sample(codec, last, &before, 0);
    return !codec->damaged;
}

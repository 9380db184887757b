/*
 * What the writer and the reader of a chunk both know of the program, and the coding of
 * instructions against it. One function serves both directions, so the two cannot disagree.
 */
#ifndef T390_OUTPUT_RECORDING_MODEL_H
#define T390_OUTPUT_RECORDING_MODEL_H

#include "event/draft.h"
#include "output/recording/site.h"

struct model_thread {
    int32_t pid, tid;
    uint32_t epoch;
    uint8_t cc;
    struct site *last;
    uint8_t file[FILE_SIZE + 8];
};

struct model {
    uint32_t epoch; /* counts chunks */
    ARRAY(struct site *) sites;
    ARRAY(struct model_thread *) threads;
    struct model_thread *thread; /* whose instructions these are */

    uint8_t *storage; /* the last bytes seen at each address, modulo its size */
    uint8_t *data;    /* of the spans of the event that was read last */

    /* Of a run of right guesses: the writer counts up, and the reader down. */
    uint64_t run;
    struct codec gaps, values;
};

void model_init(struct model *model);
void model_free(struct model *model);
void model_forget_sites(struct model *model);

/* Takes over the site. */
void model_add_site(struct model *model, struct site *site);

/* Forgets all but the sites and the threads' registers. */
void model_begin_chunk(struct model *model, struct codec gaps, struct codec values);

struct model_thread *model_thread(struct model *model, int32_t pid, int32_t tid);

/* For any event but an instruction. */
void model_follow(struct model *model, const struct event *event);

/* The site that is expected next, or NULL. */
static inline struct site *model_expected(const struct model *model)
{
    const struct site *last = model->thread->last;
    if (!last)
        return NULL;
    if (last->successors[model->thread->cc])
        return last->successors[model->thread->cc];
    return last->number + 1 < model->sites.count ? model->sites.items[last->number + 1] : NULL;
}

void model_write(struct model *model, struct site *site, const struct event *event);

/* False if the chunk is damaged. */
bool model_read(struct model *model, struct draft *draft);

#endif

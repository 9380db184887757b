/*
 * The recorder's model: what the writer and the reader of a chunk both know of the program.
 *
 * An instruction event is a fixed row of values: its site, its addresses, its data and its
 * results. The model predicts each one. The file has only the lengths of the runs of right
 * predictions, and the values that were predicted wrongly, so a wrong prediction costs bytes but
 * never truth.
 *
 * - Each site remembers its successor for each condition code. The prediction is that successor.
 * - Addresses and results come from the site's formulas, applied to the thread's registers.
 * - Fetched data is predicted to be what was last seen at that address, in a table of 4 MiB.
 *
 * The same functions code a value in both directions, so writer and reader cannot disagree. The
 * writer has a short cut for the burst engine's logs, in recorder_plans.c, which codes the same
 * values.
 *
 * These hold, and are asserted:
 *
 * - All that the model learns is forgotten at the start of each chunk, so a reader can begin at
 *   any.
 * - The writer codes an instruction only for the model's present thread, and with a site of the
 * model's.
 */
#ifndef T390_RECORDING_MODEL_H
#define T390_RECORDING_MODEL_H

#include "event/event_builder.h"
#include "recording/open_calls.h"

struct model_thread {
    struct recorded_thread state;
    struct site *last;
    struct open_calls calls; /* only the writer keeps them up to date */
};

struct model {
    uint32_t epoch;     /* counts chunks */
    struct sites sites; /* which belong to the model's owner */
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
void model_forget_threads(struct model *model);

/* Gives it the next number. */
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
    if (last->successors[model->thread->state.cc])
        return last->successors[model->thread->state.cc];
    return last->number + 1 < model->sites.count ? model->sites.items[last->number + 1] : NULL;
}

void model_write(struct model *model, struct site *site, const struct event *event);

/* Returns the instruction's site, or NULL if the chunk is damaged. */
const struct site *model_read(struct model *model, struct event_builder *builder);

#endif

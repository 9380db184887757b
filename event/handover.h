/*
 * Lets another thread do the stages behind it, so that on s390x itself the program and the work on
 * its trace use two CPUs. Bursts, and what is frequent between them, are queued. Any other event
 * waits for the queue to empty, and is then passed on at once: it may name a file that is about to
 * go. The stages must share nothing with the tracer, and their output may lag behind a flush.
 */
#ifndef T390_EVENT_HANDOVER_H
#define T390_EVENT_HANDOVER_H

#include "event/event.h"

struct handover;

struct handover *handover_new(struct sink *next);
struct sink *handover_sink(struct handover *handover);

/* Passes on what is left first. */
void handover_free(struct handover *handover);

#endif

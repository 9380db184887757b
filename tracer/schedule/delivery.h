/* Delivering the program's signals, and reporting what comes of them. */
#ifndef T390_TRACER_SCHEDULE_DELIVERY_H
#define T390_TRACER_SCHEDULE_DELIVERY_H

#include "tracer/process/state.h"

/* A signal-delivery-stop for a signal of the program's. It resumes the thread if it delivers it. */
void delivery_begin(struct tracer *tracer, struct thread *thread, const siginfo_t *info);

/* Whether the stop that follows a delivery finds the thread in a handler. */
bool delivery_has_entered_handler(const struct thread *thread);

/* Reports what came of the delivery. */
void delivery_conclude(struct tracer *tracer, struct thread *thread, enum signal_outcome outcome);

#endif

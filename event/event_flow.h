/* The flow of bytes in an instruction's event. */
#ifndef T390_EVENT_EVENT_FLOW_H
#define T390_EVENT_EVENT_FLOW_H

#include "arch/s390x/flow.h"
#include "event/event.h"

/*
 * Span n of the flow is span n of the event. `before` must have the addressing mode and the
 * condition code; its other values matter only to a flow that holds once, and to the few rules that
 * take a function code. A register that the event writes unexplained, as SVC does, has no transfer.
 */
void event_flow(const struct event *event, const struct s390_regs *before, struct s390_flow *flow);

#endif

/* The labels of runtime.S. */
#ifndef T390_TRACER_BURST_RUNTIME_H
#define T390_TRACER_BURST_RUNTIME_H

#include "tracer/burst/layout.h"

#include <stdint.h>

extern const uint8_t runtime_start[], runtime_end[];
extern const uint8_t runtime_dispatch[], runtime_dispatch_unlogged[], runtime_leave[],
    runtime_leave_unlogged[], runtime_refuse[], runtime_call[];

/* Behind its system call. */
extern const uint8_t runtime_refused[];

/* In the order of their offsets. */
extern const struct runtime_state {
    uint16_t offset, spilled;
    uint16_t pc_register; /* holds the program's address; if 0, AREA_TARGET does */
} runtime_states[], runtime_states_end[];

/* Where a label's copy lies in the area. */
static inline uint64_t runtime_offset(const uint8_t *label)
{
    return AREA_CODE + ((uintptr_t)label - (uintptr_t)runtime_start);
}

#endif

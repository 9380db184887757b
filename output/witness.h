/*
 * What the stream has lately shown of a program, beyond the general registers: which floating-point
 * and vector registers have been seen, and what has been stored. A printer has no other memory, and
 * so shows the same live and from a recording. All is forgotten when something may have changed
 * unseen.
 */
#ifndef T390_OUTPUT_WITNESS_H
#define T390_OUTPUT_WITNESS_H

#include "event/event.h"

struct witness;

struct witness *witness_new(void);
void witness_free(struct witness *witness);

void witness_follow(struct witness *witness, const struct event *event);

/* For a floating-point or vector register: whether the thread's shadow has its value. */
bool witness_knows(const struct witness *witness, int32_t tid, unsigned reg);

/* False if the byte is not known. */
bool witness_read(const struct witness *witness, int32_t pid, uint64_t address, uint8_t *byte);

#endif

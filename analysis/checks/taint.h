/*
 * How undefined bits go from an instruction's inputs to its outputs.
 *
 * arch/s390x/flow.h says which bytes reach which. Masks, shifts and comparisons are followed bit by
 * bit, since bit-fields and padding share bytes and registers with defined values. Where neither
 * tells exactly, as for the carries of a sum or the lanes of a vector, the output counts as
 * defined.
 */
#ifndef T390_ANALYSIS_CHECKS_TAINT_H
#define T390_ANALYSIS_CHECKS_TAINT_H

#include "analysis/checks/walk.h"

/* For the present instruction, which has undefined bits among its inputs. */
void taint_follow(struct walk *walk);

/* For a set of registers, as in halves_of. */
void taint_define(struct checked_thread *thread, uint64_t registers);

/* What the kernel puts in registers is defined. */
void taint_follow_note(struct checked_thread *thread, const struct event *note);

/* Of the first undefined input of the present instruction. */
uint64_t taint_origin(struct walk *walk);

void taint_free(struct walk *walk);

#endif

/* What the hardware asks of an instruction: aligned operands, and a machine that has it. */
#ifndef T390_ANALYSIS_CHECKS_MACHINE_H
#define T390_ANALYSIS_CHECKS_MACHINE_H

#include "analysis/checks/walk.h"

/* For an instruction with a boundary in its plan. */
void machine_check_alignment(struct walk *walk);

/*
 * At the first execution of a site in a chunk. It leaves out code that the resolver of an indirect
 * function has chosen, since on an earlier machine that would choose other code.
 */
void machine_note_level(struct walk *walk);

/* For an instruction that is later than `level`. */
void machine_check_level(struct walk *walk, enum s390_level level);

/* At a SIGILL: both checks, for the instruction that was refused and so has used no storage. */
void machine_check_refused(struct walk *walk, const struct event *signal, enum s390_level level);

#endif

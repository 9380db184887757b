/* The places and stacks of a finding's instructions. */
#ifndef T390_ANALYSIS_CHECKS_STACKS_H
#define T390_ANALYSIS_CHECKS_STACKS_H

#include "analysis/checks/findings.h"
#include "replay/cursor.h"

/*
 * Fills in each instruction that has only a role and a number. The stacks come from the recorded
 * calls, since the code that is at fault often has no unwinding tables, or has broken its frame.
 */
void stacks_fill(struct cursor *cursor, struct check_report *report);

/* False if the stack is to end with this frame: beyond `main` all is the C library's. */
bool stacks_add_frame(struct modules *modules, struct finding_insn *insn, uint64_t pc);

#endif

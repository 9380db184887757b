/*
 * Ctrl-Z on the host. The session blocks its signals and reads them between other work, but a
 * reader of the trace, such as a pager, can keep it in one write for ever. So a timer runs
 * meanwhile.
 */
#ifndef T390_GUEST_JOB_CONTROL_H
#define T390_GUEST_JOB_CONTROL_H

#include "guest/terminal.h"

/* `group` is the emulator's process group. */
void job_control_begin(int group, struct terminal *terminal);
void job_control_end(void);

/* Each tick interrupts a write, and obeys a SIGTSTP that is pending. */
void job_control_set_ticking(bool on);

/* Stops the whole machine and this process, until that is continued. */
void job_control_suspend(void);

#endif

/*
 * Notices system calls that fail with EROFS, in any process, traced or not. The guest's kernel
 * refuses those itself, so the host cannot see them.
 */
#ifndef T390_GUEST_INIT_REFUSALS_H
#define T390_GUEST_INIT_REFUSALS_H

/* Returns a descriptor for refusals_find, or -1 if the kernel has no BPF. */
int refusals_watch(void);

/* The path in the last such call: empty if it is not known, NULL if there was no call. Free it. */
char *refusals_find(int refusals);

#endif

/*
 * Places in a tracee where a copy of an instruction can run, with a breakpoint behind it.
 *
 * A breakpoint put behind the instruction itself could be met by another thread, read or
 * overwritten by the program, or refused by a shared mapping. So the copies go into the unused end
 * of the vDSO's last page, and stay there to be used again. Where that is out of reach, as in a
 * 64-bit process that has switched to shorter addresses, a few bytes of the program's private code
 * are borrowed for the one step.
 */
#ifndef T390_TRACER_PROCESS_SLOTS_H
#define T390_TRACER_PROCESS_SLOTS_H

#include "arch/s390x/effects.h"
#include "tracer/process/space.h"

/*
 * Puts `code` and a breakpoint where a thread with `regs` can run them, clear of the storage in
 * `avoid`. Returns the address, or 0.
 */
uint64_t slots_take(struct space *space, const struct s390_regs *regs, struct bytes code,
                    const struct s390_effects *avoid);
void slots_return(struct space *space, uint64_t address);

/* Tells the copy that fork has made of `parent` where it has slots that are not empty. */
void slots_inherit(struct space *copy, const struct space *parent);

/* Empties the slots. None may be in use. */
void slots_wipe(struct space *space);

/* The size of the vDSO's ELF image, which lies at the start of `vdso`. */
size_t slots_image_size(struct space *space, const struct mapping *vdso);

#endif

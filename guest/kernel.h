/*
 * The kernel that the guest boots. One of the user's is named by its image, or by a folder into
 * which its package was unpacked. The modules of boot/vmlinuz-VERSION are in lib/modules/VERSION
 * beside boot; any other image must have its drivers built in.
 */
#ifndef T390_GUEST_KERNEL_H
#define T390_GUEST_KERNEL_H

#include "guest/guest.h"

bool kernel_check(const char *name, struct error *error);

/* The image's path, which the caller frees. */
char *kernel_image(const struct guest_options *options);

/* For a boot it has the kernel's modules. A restored guest does not look at it. */
int kernel_open_initramfs(const struct guest_options *options, bool is_boot);

#endif

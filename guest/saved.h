/* Saved guests in the user's cache: one for each emulator, set of guest files and machine size. */
#ifndef T390_GUEST_SAVED_H
#define T390_GUEST_SAVED_H

#include "guest/qemu.h"

/*
 * Opens the saved guest, booting and saving one first if there is none, if it is stale, or if
 * `renew` is set.
 */
bool saved_open(const char *program, const struct guest_options *options, bool renew,
                struct image *image, struct error *error);
void saved_close(struct image *image);

#endif

/* What the console prints of the stopped program. Each adds whole lines to the console's `out`. */
#ifndef T390_CONSOLE_SHOW_H
#define T390_CONSOLE_SHOW_H

#include "console/state.h"

/* Why and where, and the registers that have changed. */
void show_stop(struct console *console, const struct stop *stop);

/* "area (n=3) at shapes.c:12". */
void show_frame(struct console *console, struct frames *frames, const struct frame *frame);

/* Its source or, where there is none, its instructions. */
void show_position(struct console *console, const struct frame *frame);

/* Returns how many lines there were. */
int show_source(struct console *console, const char *file, int first, int count);

/* At most `count`, and none from `end` on. Fails where storage cannot be read. */
bool show_code(struct console *console, uint64_t address, uint64_t end, uint64_t count,
               struct error *error);

/* Adds "name = value" for each variable of a set. */
void show_variables(struct eval_context *eval, int set, struct style style, struct strings *lines);

#endif

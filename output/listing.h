/* The listing: a line for each instruction, in fixed columns. */
#ifndef T390_OUTPUT_LISTING_H
#define T390_OUTPUT_LISTING_H

#include "output/view.h"

/* Adds whole lines, for any event but a crash or a trap's record. */
void listing_print(struct view *view, const struct event *event);

/* Parts that other kinds of line use too. */
void listing_frame(struct view *view, const struct event *event, unsigned number, uint64_t address);
void listing_begin_line(struct view *view, const struct event *event);
void listing_indent(struct buffer *out, size_t depth);
void listing_place(struct view *view, const struct place *place, uint64_t address);
void listing_registers(struct buffer *out, const struct event *event);
void listing_insn(struct view *view, const struct event *event);
void listing_register(struct buffer *out, const struct event_reg *reg);
void listing_source(struct buffer *out, const struct place *place);

/* "ADDRESS  module:symbol+OFFSET  file:line", for `shown`, which lies at or just behind `address`.
 */
void listing_address(struct view *view, const struct event *event, uint64_t shown,
                     uint64_t address);

#endif

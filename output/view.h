/* What the formats share: where text goes, and what is known of the program so far. */
#ifndef T390_OUTPUT_VIEW_H
#define T390_OUTPUT_VIEW_H

#include "arch/s390x/syntax.h"
#include "output/history.h"
#include "symbols/modules.h"

struct view {
    struct buffer *out;
    struct modules *modules;
    struct s390_disassembler disassembler;
    struct history history;
    struct buffer scratch;

    /* The listing's own. */
    bool has_listed;    /* an instruction has been shown */
    bool shows_threads; /* there has been more than one */
    int32_t first_tid;
    int32_t heading_tid; /* the thread, and the place, of the last heading */
    struct place heading;
};

/* An instruction event, decoded. */
struct view_insn {
    struct s390_insn insn, target; /* the second only for EX */
    struct s390_text text, target_text;
    bool is_call;
};

void view_decode(struct view *view, const struct event *event, struct view_insn *decoded);

/* describe_place as a string, valid until the next use of `scratch`. */
const char *view_place(struct view *view, const struct place *place);

/* One function for each format. Each adds whole lines. */
void listing_print(struct view *view, const struct event *event);
void jsonl_print(struct view *view, const struct event *event);

/* Parts of the listing that the crash report uses too. */
void listing_insn(struct view *view, const struct event *event);
void listing_register(struct buffer *out, const struct event_reg *reg);
void listing_source(struct buffer *out, const struct place *place);

void crash_report(struct view *view, const struct event *event);

/* The address that a fault was for, exactly if the failing instruction tells; else its page. */
uint64_t crash_address(const struct event *crash, const struct event_span **operand);

#endif

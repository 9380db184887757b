/* What the formats share: where text goes, and what is known of the program so far. */
#ifndef T390_OUTPUT_VIEW_H
#define T390_OUTPUT_VIEW_H

#include "arch/s390x/syntax.h"
#include "output/history.h"
#include "symbols/modules.h"

/* An instruction in words. */
struct view_code {
    uint8_t length;
    bool is_call;
    struct s390_text text;
};

/* What is shown of the instruction at one address, each time that it is executed. */
struct view_insn {
    uint64_t pc, bytes;
    int32_t pid;
    unsigned version;
    struct view_code code;
    struct place place;
    uint64_t callee_address; /* of the last call that was made from here */
    struct place callee;
};

struct view {
    struct buffer *out;
    struct modules *modules;
    unsigned version; /* changes with the modules */
    struct s390_disassembler disassembler;
    struct view_insn *recent;
    struct history history;
    struct buffer scratch;

    /* The listing's own. */
    bool has_listed;    /* an instruction has been shown */
    bool shows_threads; /* there has been more than one */
    int32_t first_tid;
    int32_t heading_tid; /* the thread, and the place, of the last heading */
    struct place heading;
};

void view_init(struct view *view, struct buffer *out, const struct store *store,
               enum s390_syntax syntax);
void view_free(struct view *view);

/* For a map or exit event. */
void view_follow(struct view *view, const struct event *event);

struct view_code view_code(struct view *view, const uint8_t *bytes, uint64_t address);

/* Valid until the next call. */
struct view_insn *view_insn(struct view *view, const struct event *event);

/* Where an instruction has called, or NULL if it has not. */
const struct place *view_callee(struct view *view, const struct event *event);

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

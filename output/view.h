/* What the formats share: where text goes, and what is known of the program so far. */
#ifndef T390_OUTPUT_VIEW_H
#define T390_OUTPUT_VIEW_H

#include "arch/s390x/syntax.h"
#include "event/event_builder.h"
#include "event/ring.h"
#include "output/calls.h"
#include "output/sources.h"
#include "symbols/modules.h"

struct view_options {
    enum s390_syntax syntax;
    bool avoids_aliases;
    bool shows_source, shows_registers, shows_numbers;
    bool shows_values; /* floating-point, decimal and vector operands as numbers */
    bool has_colour;
    bool has_blocks; /* Unicode's, for bars */
};

enum paint {
    PAINT_PLAIN,
    PAINT_HEADING,
    PAINT_DIM,
    PAINT_BRANCH,
    PAINT_WRITTEN,
    PAINT_STORED,
    PAINT_RECORD,
    PAINT_BAR
};

/* An instruction in words. */
struct view_code {
    uint8_t length;
    bool is_call;
    struct s390_text text;
};

/* The part of an instruction's line in the listing that is nearly the same each time. */
struct view_line {
    uint8_t amode, space_mode; /* for which it holds; 0 if there is none yet */
    uint8_t cc, size;          /* the first is where the condition code and the arrow lie */
    char text[80];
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
    struct view_line line;
};

struct view {
    struct buffer *out;
    struct view_options options;
    struct shadow shadow; /* only if calls or registers are shown */
    struct sources sources;
    struct modules *modules;
    struct s390_disassembler disassembler;
    struct view_insn *recent;
    struct history history; /* for the crash report */
    struct buffer scratch;

    /* The listing's own. */
    bool is_classic;
    size_t depth;       /* of calls */
    bool has_listed;    /* an instruction has been shown */
    bool shows_threads; /* there has been more than one */
    int32_t first_tid;
    int32_t heading_tid; /* the thread, and the place, of the last heading */
    struct place heading;
};

void view_init(struct view *view, struct buffer *out, struct modules *modules,
               const struct view_options *options);
void view_free(struct view *view);

struct view_code view_code(struct view *view, const uint8_t *bytes, uint64_t address);

/* Valid until the next call. */
struct view_insn *view_insn(struct view *view, const struct event *event);

/* Where an instruction has called, or NULL if it has not. */
const struct place *view_callee(struct view *view, const struct event *event);

/* The registers of a system call's thread, if they are to be shown. */
bool view_registers(struct view *view, const struct event *event, struct event_builder *registers);

/* Sets the colour of what follows, if there is colour. */
static inline void view_paint(struct view *view, enum paint paint)
{
    static const char *const codes[] = {"\033[m",   "\033[1m",  "\033[2m",    "\033[36m",
                                        "\033[33m", "\033[35m", "\033[1;31m", "\033[32m"};
    if (view->options.has_colour)
        buffer_puts(view->out, codes[paint]);
}

/* place_describe as a string, valid until the next use of `scratch`. */
const char *view_place(struct view *view, const struct place *place);

#endif

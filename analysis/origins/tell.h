/* Adding steps to a story, in words. */
#ifndef T390_ANALYSIS_ORIGINS_TELL_H
#define T390_ANALYSIS_ORIGINS_TELL_H

#include "analysis/origins/origins.h"
#include "analysis/origins/passage.h"
#include "analysis/origins/writers.h"

struct teller {
    struct cursor *cursor;
    struct origins *story;
    unsigned level;
    struct buffer text; /* of the next step, */
    char *variable;     /* as is this */
};

/* Each adds to the text: a name, a value, or "NAME = VALUE" for each of a list. */
void tell_name(struct teller *teller, const struct trail *trail);
void tell_value(struct teller *teller, const struct trail *trail);
void tell_list(struct teller *teller, const struct trails *trails);

/* Each makes a step of the text: with no place, or for the instruction or note at a position. */
void tell_aside(struct teller *teller, enum origin_kind kind, const struct trail *trail);
void tell_step(struct teller *teller, enum origin_kind kind, struct position position);

/* The same for a thread that is about to go on from a trail's position. */
void tell_question(struct teller *teller, const struct trail *trail);

void tell_passage(struct teller *teller, const struct passage *passage, struct position position,
                  const char *mnemonic);

/* For a writer that is not an instruction with a flow. */
void tell_end(struct teller *teller, const struct writer *writer);

#endif

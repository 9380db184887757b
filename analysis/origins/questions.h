/* From a question to the bytes that are to be followed. */
#ifndef T390_ANALYSIS_ORIGINS_QUESTIONS_H
#define T390_ANALYSIS_ORIGINS_QUESTIONS_H

#include "analysis/origins/tell.h"

/* Each tells the first steps of the story. The first asks at the teller's cursor. */
bool questions_of_value(struct teller *teller, const struct origin_question *question,
                        struct trails *trails, struct error *error);
bool questions_of_crash(struct teller *teller, struct search *search, uint64_t from,
                        struct trails *trails, struct error *error);

#endif

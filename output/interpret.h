/* An instruction's floating-point, decimal and vector operands as numbers: --interpret. */
#ifndef T390_OUTPUT_INTERPRET_H
#define T390_OUTPUT_INTERPRET_H

#include "arch/s390x/operand_type.h"
#include "event/event.h"

struct interpretation {
    unsigned count;
    struct interpreted {
        const struct event_reg *reg; /* of the event; for a pair, the first. NULL for storage */
        const struct event_span *span;
        struct s390_operand_type type;
        uint8_t bytes[S390_REG_MAX_SIZE];
    } operands[S390_MAX_OPERANDS];
};

/* It refers to the event. A register that is two operands is taken as the first of them. */
void interpret(const struct event *event, struct interpretation *found);

/* Adds "(2.5)" or "(1, 2, 3, 4)", if this register or span of the event has a number. */
void interpret_print(struct buffer *out, const struct interpretation *found, const void *operand);

/* Adds the member `values`, unless it would be empty. */
void interpret_json(struct buffer *out, const struct interpretation *found);

#endif

/*
 * Runs bytecode against a stopped thread. An operand is of one of two kinds.
 *
 * A typed value follows C. Anything that has a DWARF type is one, and so is all in the console.
 *
 * A word has 64 bits and no type. A trap's registers, storage and plain numbers are words. Between
 * two words, comparison and division are signed and >> is not. Where a word meets a typed value it
 * takes the type that C would give it: that of its number or its cast, and else `long`.
 *
 * Words cost little. The stack is unwound and DWARF is read only when a name needs that.
 */
#ifndef T390_EXPR_INTERPRETER_H
#define T390_EXPR_INTERPRETER_H

#include "expr/code.h"
#include "symbols/data/frames.h"

struct operand {
    bool is_typed;
    uint8_t kind, size; /* of the built-in type that a word takes */
    uint64_t word;
    struct value *value; /* if it is typed */
};

struct interpreter {
    /* For the owner to set, if it likes. The first is for names and for all extensions. */
    void (*extension)(struct interpreter *self, const struct code_step *step);
    struct eval_context eval; /* the frame, if it is not the innermost */

    struct frames frames;
    unsigned top;
    struct operand stack[CODE_STACK];
    bool has_ended;

    /* A fault ends the run. If it has no label, `error` describes it. */
    bool has_faulted;
    const char *fault_label;
    uint64_t fault_number;
    const char *source; /* of the expression that is being evaluated */

    struct frame bare; /* stands in for the innermost frame while only its registers are needed */
    struct error error;
    struct value values[CODE_STACK];
};

void interpreter_init(struct interpreter *self, struct thread_context *ctx,
                      struct modules *modules);

/* Frees the frames. It may be used again afterwards, and then sees the registers as they are now.
 */
void interpreter_forget(struct interpreter *self);

void interpreter_run(struct interpreter *self, const struct code *code);

/* Both return 0. The label is to be followed by the number. */
uint64_t interpreter_fault(struct interpreter *self, const char *label, uint64_t number);
uint64_t interpreter_read_fault(struct interpreter *self, uint64_t address);

void interpreter_push(struct interpreter *self, uint64_t word);

/* Returns the place for the value. */
struct value *interpreter_push_value(struct interpreter *self);

/* Pushes what the step's name means in the frame, or its address. */
void interpreter_push_name(struct interpreter *self, const struct code_step *step);

/* A record gives its address, and a floating-point number its whole part. */
uint64_t interpreter_pop(struct interpreter *self);
uint64_t interpreter_pop_address(struct interpreter *self);

/* Valid until the next push. */
struct value *interpreter_pop_value(struct interpreter *self);

/* Pops it only if it is a floating-point number. */
bool interpreter_pop_real(struct interpreter *self, double *real);

/* `width` is as for CODE_LOAD. */
uint64_t interpreter_load(struct interpreter *self, uint64_t address, int64_t width);

/* Up to a null byte. False if storage ends first. */
bool interpreter_read_string(struct interpreter *self, uint64_t address, size_t most,
                             struct buffer *text);

#endif

/* Where DWARF says that things are, and what names mean in a frame. */
#ifndef T390_SYMBOLS_DATA_LOCATE_H
#define T390_SYMBOLS_DATA_LOCATE_H

#include "symbols/data/value.h"

/* One run of a DWARF expression. */
struct program {
    Dwarf_Attribute *attribute; /* that it comes from; NULL for call frame information */
    Dwarf_Op *ops;
    size_t count;
    struct object *object;
    uint64_t bias;
    const uint64_t *initial; /* on the stack, if given */
};

/* Takes the expression that holds in the frame. False if there is none, or no attribute. */
bool program_of(const struct eval_context *eval, Dwarf_Attribute *attribute,
                struct program *program);

/* For a location: fills in all of `value`, which has its type. */
void program_locate(struct eval_context *eval, const struct program *program, struct value *value);

/* For a number: what is left on the stack, or is in the register that it names. */
enum unavailable program_compute(struct eval_context *eval, const struct program *program,
                                 uint64_t *number);

/* DWARF's number for a register as an enum s390_reg; -1 if there is none. */
int locate_register(uint64_t number);

/* Whether the operation says that the thing lies in a register. That is then as above. */
static inline bool locate_is_in_register(const Dwarf_Op *op, int *reg)
{
    bool is_short = op->atom >= DW_OP_reg0 && op->atom <= DW_OP_reg31;
    if (!is_short && op->atom != DW_OP_regx)
        return false;
    *reg = locate_register(is_short ? (uint64_t)op->atom - DW_OP_reg0 : op->number);
    return true;
}

/* A variable, parameter or constant of the frame's own object, or else of `module`. */
void locate_variable(struct eval_context *eval, Dwarf_Die variable, const struct module *module,
                     struct value *value);
void locate_member(struct eval_context *eval, const struct value *record, Dwarf_Die member,
                   struct value *part);

/* An attribute that may be a constant, an expression or a variable. */
bool locate_number(struct eval_context *eval, Dwarf_Die die, unsigned attribute, uint64_t *number);

/* What the caller put in a register for this call, if it says so. */
enum unavailable locate_entry_value(struct eval_context *eval, uint64_t dwarf_register,
                                    uint64_t *number);

enum unavailable locate_thread_local(struct eval_context *eval, struct object *object,
                                     uint64_t bias, uint64_t *address);

/* As the source would mean it at the frame's position. */
bool lookup_value(struct eval_context *eval, const char *name, struct value *value);
Dwarf_Die lookup_type(struct eval_context *eval, const char *name);

/* Makes an enum of Rust's the variant that it holds. Any other value stays as it is. */
enum unavailable lookup_variant(struct eval_context *eval, struct value *value);

/* Through base classes and members without a name. */
bool lookup_member(struct eval_context *eval, const char *name, struct value *value);

enum variable_set { VARIABLES_ARGUMENTS, VARIABLES_LOCAL, VARIABLES_GLOBAL };

/* Adds those of the frame, innermost first, or of its compilation unit. */
void lookup_all(const struct frame *frame, enum variable_set set, struct dies *variables);

/* The frame's local variable or argument of that name; all zeros if there is none. */
Dwarf_Die lookup_local(const struct frame *frame, const char *name);

#endif

#include "traps/compile_expression.h"

#include "arch/s390x/emit.h"
#include "symbols/data/locate.h"

bool compiler_add(struct compiler *self, enum s390_condition_op op, uint64_t value, unsigned mask)
{
    if (self->out->count == S390_CONDITION_STEPS)
        return false;
    self->out->steps[self->out->count++] = (struct s390_condition_step){
        (int64_t)value, (uint8_t)op, (uint8_t)(self->depth - 1), (uint8_t)mask};
    return true;
}

bool compiler_push(struct compiler *self, enum s390_condition_op op, uint64_t value)
{
    if (op == S390_TAKE_REGISTER && self->has_result && value == self->written) {
        op = S390_TAKE_SLOT;
        value = 0;
    }
    if (self->depth == S390_CONDITION_SLOTS ||
        (op == S390_TAKE_REGISTER && (value > 15 || self->place->changed >> value & 1)))
        return false;
    self->slots[self->depth++] =
        (struct slot){.is_constant = op == S390_TAKE_CONSTANT, .value = value};
    return compiler_add(self, op, value, 0);
}

bool compiler_combine(struct compiler *self, enum s390_condition_op op, enum s390_condition_op take,
                      uint64_t value, unsigned mask)
{
    bool is_pushed = compiler_push(self, take, value);
    self->depth -= is_pushed;
    return is_pushed && compiler_add(self, op, 0, mask);
}

bool compiler_test_range(struct compiler *self, struct interval range)
{
    return compiler_combine(self, S390_SLOT_SUBTRACT, S390_TAKE_CONSTANT, range.first, 0) &&
           compiler_combine(self, S390_SLOT_COMPARE_LOGICAL, S390_TAKE_CONSTANT,
                            range.last - range.first, IF_NOT_HIGH);
}

bool compiler_note_constant(struct compiler *self, uint64_t value)
{
    self->depth = self->base;
    return compiler_push(self, S390_TAKE_CONSTANT, value) &&
           compiler_add(self, S390_NOTE_SLOT, 0, 0);
}

bool compiler_skip_unless(struct compiler *self, unsigned *skip)
{
    bool is_added = compiler_add(self, S390_SKIP_IF, 0, IF_EQUAL);
    *skip = is_added ? self->out->count - 1 : 0;
    self->depth--;
    return is_added;
}

void compiler_land(struct compiler *self, unsigned skip)
{
    if (skip)
        self->out->steps[skip].value = self->out->count;
}

static struct slot *top(struct compiler *self)
{
    return &self->slots[self->depth - 1];
}

/* Loads the top, or extends it, as an integer or a pointer of a type. */
static bool give_type(struct compiler *self, enum s390_condition_op op, struct eval_context *eval,
                      struct type type)
{
    uint64_t size;
    enum type_kind kind = type_kind(type);
    if ((kind != TYPE_SIGNED && kind != TYPE_UNSIGNED && kind != TYPE_POINTER) ||
        !type_size(eval, type, &size) || !size || size > 8 || size & (size - 1))
        return false;
    *top(self) = (struct slot){
        .meaning = kind == TYPE_POINTER ? MEANS_POINTER
                                        : (kind == TYPE_SIGNED ? MEANS_SIGNED : MEANS_UNSIGNED),
        .size = (uint8_t)size};
    return compiler_add(self, op, kind == TYPE_SIGNED ? -size : size, 0);
}

/* The general register that a variable simply lies in, or -1. */
static int register_of(const struct frame *frame, Dwarf_Die variable)
{
    Dwarf_Attribute attribute;
    Dwarf_Op *ops;
    size_t count;
    if (!dwarf_attr_integrate(&variable, DW_AT_location, &attribute) ||
        dwarf_getlocation_addr(&attribute, frame->at - frame->bias, &ops, &count, 1) <= 0 ||
        count != 1)
        return -1;
    int reg = -1;
    return locate_is_in_register(ops, &reg) && reg < S390_AR ? reg : -1;
}

/* The frame has made-up registers that lie far apart, so an address tells which it is based on. */
static bool push_local(struct compiler *self, struct eval_context *eval, const char *name)
{
    enum { FRAME_POINTER = 11, REACH = 1 << 19 };
    struct value value;
    Dwarf_Die variable = lookup_local(eval->frame, name);
    if (!variable.addr)
        return false;
    int reg = register_of(eval->frame, variable);
    locate_variable(eval, variable, NULL, &value);
    if (reg >= 0)
        return !value.missing[0] && compiler_push(self, S390_TAKE_REGISTER, (uint64_t)reg) &&
               give_type(self, S390_KEEP_BYTES, eval, value.type);
    for (unsigned base = FRAME_POINTER; value.is_stored && base <= 15; base += 15 - FRAME_POINTER) {
        uint64_t offset = value.address - eval->frame->regs.gr[base];
        if (offset < REACH)
            return compiler_push(self, S390_TAKE_REGISTER, base) &&
                   compiler_combine(self, S390_SLOT_ADD, S390_TAKE_CONSTANT, offset, 0) &&
                   give_type(self, S390_TAKE_STORAGE, eval, value.type);
    }
    return false;
}

/* A store trap fires after its store, so a variable that is stored into has the new value. */
static bool load_global(struct compiler *self, struct eval_context *eval, struct interval at,
                        Dwarf_Die type)
{
    const struct compiled_store *store = self->store;
    uint64_t size = interval_size(at);
    bool is_stored = store && interval_meets(store->watched, at.first, size);
    enum s390_condition_op op = is_stored ? S390_KEEP_BYTES : S390_TAKE_STORAGE;
    if (is_stored && (memcmp(&at, &store->watched, sizeof at) != 0 || size != store->size))
        return false;
    if (!(is_stored ? compiler_push(self, S390_TAKE_SLOT, STORE_NEW)
                    : compiler_push(self, S390_TAKE_CONSTANT, at.first)))
        return false;
    top(self)->is_constant = false;
    return type.addr ? give_type(self, op, eval, (struct type){.die = type})
                     : compiler_add(self, op, -size, 0);
}

/* Only a module's variables are sure to be mapped. */
static bool push_global(struct compiler *self, struct eval_context *eval,
                        const struct code_step *step)
{
    const struct extent *extent = trap_extent_of(self->trap, step, self->place->pid);
    if (!extent || !extent->pid)
        return false;
    if (trap_loads_name(self->trap, step, extent))
        return load_global(self, eval, extent->at, self->trap->places.bindings[step->value].type);
    if (!compiler_push(self, S390_TAKE_CONSTANT, extent->at.first))
        return false;
    top(self)->is_constant = false;
    return true;
}

bool compiler_push_name(struct compiler *self, const struct code_step *step)
{
    static const struct context_ops ops = {.read = context_read_nothing};
    const struct compile_place *place = self->place;
    struct s390_regs regs = {.pc = place->pc};
    struct thread_context ctx = {&ops, .pid = place->pid, .tid = place->pid, .regs = &regs};
    struct frames frames = {&ctx, .modules = place->modules};
    struct error unused;
    s390_set_amode(&regs, place->is_31_bit ? 31 : 64);
    for (unsigned reg = 0; reg < 16; reg++)
        regs.gr[reg] = (16 + reg) << 24;
    struct eval_context eval = {&frames, frames_get(&frames, 0), .error = &unused};
    bool is_local = step->is_typed || self->trap->places.bindings[step->value].is_in_frame;
    bool is_pushed =
        is_local ? step->op == CODE_NAME && !place->has_moved && push_local(self, &eval, step->text)
                 : push_global(self, &eval, step);
    frames_free(&frames);
    return is_pushed;
}

/* C's conversions make no difference between a typed integer and a small constant. */
static bool suits_type(const struct slot *left, const struct slot *right, enum code_op op)
{
    bool is_small = right->is_constant && !right->is_unsigned &&
                    (right->value <= INT32_MAX ||
                     (left->meaning == MEANS_SIGNED && -right->value <= INT32_MAX));
    if (op >= CODE_EQUAL && left->meaning == MEANS_SIGNED && right->meaning == MEANS_SIGNED)
        return true;
    if (!left->meaning || !is_small || (left->meaning == MEANS_POINTER && op < CODE_EQUAL))
        return false;
    return op >= CODE_EQUAL || op == CODE_AND || (left->size == 8 && op <= CODE_MULTIPLY) ||
           (left->meaning == MEANS_SIGNED && (op == CODE_DIVIDE || op == CODE_REMAINDER));
}

static bool operate(struct compiler *self, enum code_op op)
{
    static const uint8_t ops[] = {S390_SLOT_ADD,        S390_SLOT_SUBTRACT,  S390_SLOT_MULTIPLY,
                                  S390_SLOT_DIVIDE,     S390_SLOT_REMAINDER, S390_SLOT_AND,
                                  S390_SLOT_OR,         S390_SLOT_XOR,       S390_SLOT_SHIFT_LEFT,
                                  S390_SLOT_SHIFT_RIGHT};
    static const uint8_t masks[] = {IF_EQUAL, IF_UNEQUAL, IF_LOW, IF_NOT_HIGH, IF_HIGH, IF_NOT_LOW};
    struct slot right = self->slots[--self->depth];
    struct slot left = *top(self);
    if (((left.meaning || right.meaning) && !suits_type(&left, &right, op)) ||
        ((op == CODE_DIVIDE || op == CODE_REMAINDER) &&
         !(right.is_constant && (int64_t)right.value > 0)) ||
        ((op == CODE_SHIFT_LEFT || op == CODE_SHIFT_RIGHT) &&
         !(right.is_constant && right.value < 64)))
        return false;
    *top(self) =
        (struct slot){.meaning = op < CODE_EQUAL ? left.meaning : MEANS_WORD, .size = left.size};
    if (op >= CODE_EQUAL)
        return compiler_add(
            self, left.meaning > MEANS_SIGNED ? S390_SLOT_COMPARE_LOGICAL : S390_SLOT_COMPARE, 0,
            masks[op - CODE_EQUAL]);
    return op <= CODE_SHIFT_RIGHT && compiler_add(self, ops[op - CODE_ADD], 0, 0);
}

static bool negate(struct compiler *self, enum code_op op)
{
    struct slot operand = *top(self);
    if (operand.meaning || !compiler_push(self, S390_TAKE_CONSTANT, UINT64_MAX) ||
        !operate(self, op == CODE_NEGATE ? CODE_MULTIPLY : CODE_XOR))
        return false;
    operand.value = ~operand.value + (op == CODE_NEGATE);
    *top(self) = operand;
    return true;
}

static bool cast(struct compiler *self, const struct code_step *step)
{
    uint64_t size = step->type.size;
    if (top(self)->meaning || step->text || step->type.pointers || !size || size > 8 ||
        (step->type.kind != TYPE_SIGNED && step->type.kind != TYPE_UNSIGNED))
        return false;
    top(self)->is_constant = false;
    return compiler_add(self, S390_KEEP_BYTES, step->type.kind == TYPE_SIGNED ? -size : size, 0);
}

static bool push_fact(struct compiler *self, uint64_t fact)
{
    if (fact - FACT_ARGUMENT < 5)
        return compiler_push(self, S390_TAKE_REGISTER, fact - FACT_ARGUMENT + 2);
    if (self->store)
        return fact >= FACT_ADDRESS && fact <= FACT_NEW &&
               compiler_push(self, S390_TAKE_SLOT, STORE_ADDRESS + fact - FACT_ADDRESS);
    if (!self->has_result)
        return fact == FACT_RESULT && self->place->has_moved &&
               compiler_push(self, S390_TAKE_REGISTER, 2);
    if ((fact != FACT_NEW && fact != FACT_OLD) || !compiler_push(self, S390_TAKE_SLOT, 0))
        return false;
    return fact == FACT_NEW || compiler_add(self, S390_TAKE_REGISTER, self->written, 0);
}

/* A jump keeps the bytecode's index for now. */
static bool compile_step(struct compiler *self, const struct code_step *step)
{
    if (step->op == CODE_NAME || step->op == CODE_NAME_ADDRESS)
        return compiler_push_name(self, step);
    if (step->op == CODE_REGISTER)
        return !step->is_typed && compiler_push(self, S390_TAKE_REGISTER, step->value);
    if (step->op == CODE_FACT)
        return push_fact(self, step->value);
    if (step->op == CODE_CONSTANT) {
        if (step->is_typed || step->type.kind == TYPE_FLOAT ||
            !compiler_push(self, S390_TAKE_CONSTANT, step->value))
            return false;
        top(self)->is_unsigned = step->type.size && step->type.kind != TYPE_SIGNED;
        return true;
    }
    if (step->op >= CODE_ADD && step->op <= CODE_AT_LEAST)
        return self->depth > 1 && operate(self, step->op);
    if (!self->depth)
        return false;
    if (step->op == CODE_NEGATE || step->op == CODE_COMPLEMENT)
        return negate(self, step->op);
    if (step->op == CODE_CAST)
        return cast(self, step);
    if (step->op == CODE_DUPLICATE)
        return compiler_push(self, S390_TAKE_SLOT, self->depth - 1);
    if (step->op != CODE_JUMP_IF_ZERO && step->op != CODE_JUMP_IF_POSITIVE &&
        !(step->op == CODE_POP && step->value == 1))
        return false;
    bool is_added =
        step->op == CODE_POP || compiler_add(self, S390_SKIP_IF, step->value,
                                             step->op == CODE_JUMP_IF_ZERO ? IF_EQUAL : IF_HIGH);
    self->depth--;
    return is_added;
}

/* The only jumps that it takes are those of && and ||, which leave one word on either way. */
static bool is_logical(const struct code *code, size_t i)
{
    return i && i + 1 < code->count && code->items[i - 1].op == CODE_DUPLICATE &&
           code->items[i + 1].op == CODE_POP;
}

bool compiler_push_expression(struct compiler *self, const struct code *code)
{
    struct s390_condition *out = self->out;
    unsigned first = out->count;
    unsigned depth = self->depth;
    uint16_t starts[2 * S390_CONDITION_STEPS + 1];
    if (!code->count || code->count >= COUNT(starts))
        return false;
    for (size_t i = 0; i < code->count; i++) {
        unsigned op = code->items[i].op;
        starts[i] = (uint16_t)out->count;
        if (((op == CODE_JUMP_IF_ZERO || op == CODE_JUMP_IF_POSITIVE) && !is_logical(code, i)) ||
            !compile_step(self, &code->items[i]))
            return false;
    }
    starts[code->count] = (uint16_t)out->count;
    for (struct s390_condition_step *step = out->steps + first; step < out->steps + out->count;
         step++)
        step->value = step->op == S390_SKIP_IF ? starts[step->value] : step->value;
    return self->depth == depth + 1;
}

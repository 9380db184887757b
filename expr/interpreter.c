#include "expr/interpreter.h"

#include "expr/names.h"
#include "expr/operators.h"
#include "symbols/data/locate.h"

void interpreter_init(struct interpreter *self, struct thread_context *ctx, struct modules *modules)
{
    memset(self, 0, offsetof(struct interpreter, bare));
    self->frames = (struct frames){.ctx = ctx, .modules = modules};
    self->eval = (struct eval_context){&self->frames, .error = &self->error};
    for (size_t i = 0; i < CODE_STACK; i++)
        self->stack[i] = (struct operand){false, TYPE_SIGNED, 8, 0, &self->values[i]};
}

void interpreter_forget(struct interpreter *self)
{
    frames_free(&self->frames);
    self->eval.frame = NULL;
}

static struct eval_context *eval_of(struct interpreter *self, bool needs_dwarf)
{
    const struct s390_regs *regs = self->frames.ctx->regs;
    if (!self->eval.frame) {
        self->bare = (struct frame){regs->pc, regs->pc, .regs = *regs};
        self->eval.frame = &self->bare;
    }
    if (needs_dwarf && self->eval.frame == &self->bare)
        self->eval.frame = frames_get(&self->frames, 0);
    return &self->eval;
}

uint64_t interpreter_fault(struct interpreter *self, const char *label, uint64_t number)
{
    if (!self->has_faulted) {
        self->fault_label = label;
        self->fault_number = number;
    }
    self->has_faulted = true;
    return 0;
}

uint64_t interpreter_read_fault(struct interpreter *self, uint64_t address)
{
    return interpreter_fault(
        self,
        context_lacks(self->frames.ctx, address) ? "the recording does not have" : "cannot read",
        address);
}

/* For the result of an operator, which has set the error if it is false. */
static bool check(struct interpreter *self, bool has_worked)
{
    self->has_faulted |= !has_worked;
    return has_worked;
}

static struct operand *top(struct interpreter *self)
{
    return &self->stack[self->top % CODE_STACK];
}

static void push_as(struct interpreter *self, uint64_t word, enum type_kind kind, size_t size)
{
    self->top++;
    *top(self) = (struct operand){false, (uint8_t)kind, (uint8_t)size, word, top(self)->value};
}

void interpreter_push(struct interpreter *self, uint64_t word)
{
    push_as(self, word, TYPE_SIGNED, 8);
}

struct value *interpreter_push_value(struct interpreter *self)
{
    self->top++;
    top(self)->is_typed = true;
    value_unavailable(top(self)->value, type_built_in(TYPE_SIGNED, 8), UNAVAILABLE_UNSUPPORTED);
    return top(self)->value;
}

/* Makes it a typed value, if it is a word. */
static struct value *typed(struct interpreter *self, struct operand *operand)
{
    if (!operand->is_typed)
        value_of_integer(eval_of(self, false), operand->value,
                         type_built_in(operand->kind, operand->size), operand->word);
    operand->is_typed = true;
    return operand->value;
}

struct value *interpreter_pop_value(struct interpreter *self)
{
    return typed(self, &self->stack[self->top-- % CODE_STACK]);
}

uint64_t interpreter_pop(struct interpreter *self)
{
    struct operand *operand = &self->stack[self->top-- % CODE_STACK];
    if (!operand->is_typed || self->has_faulted)
        return operand->word;
    struct eval_context *eval = eval_of(self, false);
    enum type_kind kind = type_kind(operand->value->type);
    uint64_t word = 0;
    check(self, (kind != TYPE_RECORD || operate_address(eval, operand->value)) &&
                    (kind != TYPE_FLOAT ||
                     operate_cast(eval, operand->value, type_built_in(TYPE_SIGNED, 8))) &&
                    operate_integer(eval, operand->value, &word));
    return word;
}

uint64_t interpreter_pop_address(struct interpreter *self)
{
    return s390_wrap(self->frames.ctx->regs, interpreter_pop(self));
}

static bool is_real(const struct operand *operand)
{
    return operand->is_typed && type_kind(operand->value->type) == TYPE_FLOAT;
}

bool interpreter_pop_real(struct interpreter *self, double *real)
{
    _Float128 number = 0;
    if (!is_real(top(self)))
        return false;
    check(self, operate_float(eval_of(self, false), interpreter_pop_value(self), &number));
    *real = (double)number;
    return true;
}

static uint64_t extend(uint64_t value, int64_t width)
{
    unsigned bits = 8 * (unsigned)labs(width);
    return width < 0 ? (uint64_t)s390_sign_extend(value, bits) : value & UINT64_MAX >> (64 - bits);
}

uint64_t interpreter_load(struct interpreter *self, uint64_t address, int64_t width)
{
    uint64_t value;
    return context_read_number(self->frames.ctx, address, (size_t)labs(width), &value)
               ? extend(value, width)
               : interpreter_read_fault(self, address);
}

bool interpreter_read_string(struct interpreter *self, uint64_t address, size_t most,
                             struct buffer *text)
{
    text->size = context_read(self->frames.ctx, address, buffer_extend(text, most), most);
    const char *end = memchr(text->data, '\0', text->size);
    bool is_whole = end || text->size == most;
    text->size = end ? (size_t)(end - text->data) : text->size;
    return is_whole;
}

static uint64_t string_equals(struct interpreter *self, uint64_t address, const char *wanted)
{
    struct buffer text = {0};
    bool is_whole = interpreter_read_string(self, address, strlen(wanted) + 1, &text);
    bool could_be = strncmp(buffer_string(&text), wanted, text.size) == 0;
    bool is_equal = strcmp(text.data, wanted) == 0;
    buffer_free(&text);
    return is_whole || !could_be ? is_equal : interpreter_read_fault(self, address);
}

static void push_register(struct interpreter *self, unsigned reg, bool is_typed)
{
    struct thread_context *ctx = self->frames.ctx;
    uint8_t bytes[S390_REG_MAX_SIZE];
    if (is_typed) {
        operand_of_register(eval_of(self, true), reg, interpreter_push_value(self));
        return;
    }
    if (!context_knows(ctx, reg))
        interpreter_fault(self, "the recording does not have that register, at", ctx->regs->pc);
    if (reg >= S390_FR && reg != CODE_CC)
        context_fetch_fp_regs(ctx);
    uint64_t word =
        reg == CODE_CC ? s390_cc(ctx->regs) : s390_load(bytes, s390_reg_get(ctx->regs, reg, bytes));
    push_as(self, word, reg >= S390_FR && reg < S390_VR ? TYPE_FLOAT : TYPE_SIGNED, 8);
}

void interpreter_push_name(struct interpreter *self, const struct code_step *step)
{
    struct eval_context *eval = eval_of(self, true);
    struct value *value = interpreter_push_value(self);
    bool is_found = lookup_value(eval, step->text, value);
    int reg = is_found ? -1 : parse_register_name(step->text);
    if (reg >= 0)
        operand_of_register(eval, (unsigned)reg, value);
    check(self,
          is_found || reg >= 0 || fail(eval->error, "there is nothing called %s here", step->text));
    if (step->op == CODE_NAME_ADDRESS && !self->has_faulted &&
        check(self, operate_address(eval, value)))
        interpreter_push(self, interpreter_pop(self));
}

static void cast(struct interpreter *self, const struct code_step *step)
{
    struct operand *operand = top(self);
    struct eval_context *eval = eval_of(self, step->text);
    struct type type;
    if (!check(self, operand_type(eval, step, &type)))
        return;
    if (operand->is_typed || step->text || type.pointers || !type_is_integral(type))
        check(self, operate_cast(eval, typed(self, operand), type));
    else
        push_as(self,
                extend(interpreter_pop(self), type.kind == TYPE_SIGNED ? -type.size : type.size),
                type.kind, type.size);
}

static bool is_int(const struct operand *operand)
{
    return operand->kind != TYPE_FLOAT &&
           (operand->size < 4 || (operand->size == 4 && operand->kind == TYPE_SIGNED));
}

/* A floating-point register's bits are taken for a number only beside a floating-point number. */
static struct value *typed_beside(struct interpreter *self, struct operand *operand,
                                  const struct operand *other)
{
    if (!operand->is_typed && operand->kind == TYPE_FLOAT && !is_real(other))
        operand->kind = TYPE_SIGNED;
    return typed(self, operand);
}

static void binary(struct interpreter *self, enum code_op op, bool counts_bytes)
{
    struct operand *right = top(self);
    struct operand *left = &self->stack[(self->top - 1) % CODE_STACK];
    bool is_shift = op == CODE_SHIFT_LEFT || op == CODE_SHIFT_RIGHT;
    bool are_words = (!left->is_typed && (!right->is_typed || (is_shift && !is_int(left)))) ||
                     (counts_bytes && op <= CODE_SUBTRACT);
    if (op < CODE_ADD || !are_words) {
        left->size = is_shift ? 8 : left->size;
        check(self, operate_binary(eval_of(self, false), typed_beside(self, left, right), op,
                                   typed_beside(self, right, left)));
        self->top--;
        return;
    }
    bool are_ints = op >= CODE_EQUAL || (is_int(left) && is_int(right));
    uint64_t b = interpreter_pop(self);
    uint64_t a = interpreter_pop(self);
    uint64_t word =
        !b && (op == CODE_DIVIDE || op == CODE_REMAINDER)
            ? interpreter_fault(self, "division by zero, at", self->frames.ctx->regs->pc)
            : operate_words(op, a, b, !is_shift);
    push_as(self, word, TYPE_SIGNED, are_ints && extend(word, -4) == word ? 4 : 8);
}

/* In a trap, `*` on a word or a `void *` loads as many bytes as a pointer has. */
static void dereference(struct interpreter *self)
{
    struct operand *operand = top(self);
    bool has_target =
        operand->is_typed && !(self->extension && type_kind(operand->value->type) == TYPE_POINTER &&
                               type_kind(type_target(operand->value->type)) == TYPE_VOID);
    if (has_target)
        check(self, operate_dereference(eval_of(self, false), operand->value));
    else
        interpreter_push(self, interpreter_load(self, interpreter_pop_address(self),
                                                s390_amode(self->frames.ctx->regs) == 64 ? 8 : 4));
}

static void unary(struct interpreter *self, const struct code_step *step)
{
    uint64_t unused;
    // clang-format off
    switch (step->op) {
    case CODE_LOAD:          interpreter_push(self, interpreter_load(self, interpreter_pop_address(self), (int64_t)step->value)); break;
    case CODE_IS_READABLE:   interpreter_push(self, context_read_number(self->frames.ctx, interpreter_pop_address(self), 1, &unused)); break;
    case CODE_STRING_EQUALS: interpreter_push(self, string_equals(self, interpreter_pop_address(self), step->text)); break;
    case CODE_DEREFERENCE:   dereference(self); break;
    case CODE_ADDRESS:       check(self, operate_address(eval_of(self, false), typed(self, top(self)))); break;
    case CODE_MEMBER:        check(self, operate_member(eval_of(self, false), typed(self, top(self)), step->text)); break;
    case CODE_CAST:          cast(self, step); break;
    case CODE_SIZE:          check(self, operate_size(eval_of(self, false), typed(self, top(self)))); break;
    // clang-format on
    default:
        push_as(self, UINT64_MAX, TYPE_SIGNED, 4);
        binary(self, step->op == CODE_NEGATE ? CODE_MULTIPLY : CODE_XOR, false);
    }
}

/* Returns whether it is a jump that is taken. Only words are duplicated or exchanged. */
static bool control(struct interpreter *self, const struct code_step *step)
{
    if (step->op == CODE_POP)
        self->top -= (unsigned)step->value;
    if (step->op == CODE_POP || step->op == CODE_JUMP)
        return step->op == CODE_JUMP;
    uint64_t word = interpreter_pop(self);
    if (step->op > CODE_JUMP)
        return step->op == CODE_JUMP_IF_ZERO
                   ? !word
                   : (word && word >> 63 == (step->op == CODE_JUMP_IF_NEGATIVE));
    uint64_t below = step->op == CODE_EXCHANGE ? interpreter_pop(self) : word;
    push_as(self, word, TYPE_SIGNED, step->op == CODE_DUPLICATE && word < 2 ? 4 : 8);
    interpreter_push(self, below);
    return false;
}

static void push_constant(struct interpreter *self, const struct code_step *step)
{
    push_as(self, step->value, step->type.size ? step->type.kind : TYPE_SIGNED,
            step->type.size ?: 8);
    if (step->is_typed)
        typed(self, top(self));
}

void interpreter_run(struct interpreter *self, const struct code *code)
{
    self->has_ended = false;
    for (size_t next = 0; next < code->count && !self->has_faulted && !self->has_ended;) {
        const struct code_step *step = &code->items[next++];
        self->source = step->source ?: self->source;
        if (step->op == CODE_CONSTANT)
            push_constant(self, step);
        else if (step->op == CODE_REGISTER)
            push_register(self, (unsigned)step->value, step->is_typed);
        else if (step->op <= CODE_NAME_ADDRESS || step->op >= CODE_FIRST_EXTENSION)
            (self->extension ?: interpreter_push_name)(self, step);
        else if (step->op < CODE_INDEX)
            unary(self, step);
        else if (step->op <= CODE_AT_LEAST)
            binary(self, step->op, step->counts_bytes);
        else if (control(self, step))
            next = step->value;
    }
}

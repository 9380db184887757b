/* DWARF's stack machine. */
#include "symbols/data/locate.h"

enum { STACK_SIZE = 64, MOST_STEPS = 4096, MOST_NESTING = 8 };

struct run {
    struct eval_context *eval;
    const struct program *program;
    uint64_t stack[STACK_SIZE];
    size_t depth;
    enum unavailable missing;
    bool has_float; /* on the stack, where nothing can be computed with it */

    /* Of the present piece. */
    enum { IN_STORAGE, IN_REGISTER, ON_STACK, IN_BLOCK } where;
    int reg;
    Dwarf_Block block;
};

int locate_register(uint64_t number)
{
    static const int order[] = {0, 2, 4, 6, 1, 3, 5, 7, 8, 10, 12, 14, 9, 11, 13, 15};
    if (number < 32)
        return number < 16 ? (int)number : S390_FR + order[number - 16];
    if (number >= 48 && number < 64)
        return S390_AR + (int)number - 48;
    return number >= 68 && number < 84 ? S390_VR + 16 + order[number - 68] : -1;
}

bool program_of(const struct eval_context *eval, Dwarf_Attribute *attribute,
                struct program *program)
{
    const struct frame *frame = eval->frame;
    *program = (struct program){attribute, .object = frame->object, .bias = frame->bias};
    /* Go writes DWARF 4 with the blocks of DWARF 3, which libdw refuses. A short one has the bytes
     * of the proper form. */
    if (attribute && attribute->form == DW_FORM_block1 && *attribute->valp < 0x80)
        attribute->form = DW_FORM_exprloc;
    return attribute && dwarf_getlocation_addr(attribute, frame->at - frame->bias, &program->ops,
                                               &program->count, 1) > 0;
}

static void note(struct run *self, enum unavailable missing)
{
    self->missing = self->missing ? self->missing : missing;
}

static void push(struct run *self, uint64_t word)
{
    if (self->depth == STACK_SIZE)
        note(self, UNAVAILABLE_UNSUPPORTED);
    else
        self->stack[self->depth++] = word;
}

static uint64_t peek(struct run *self, uint64_t below)
{
    if (below < self->depth)
        return self->stack[self->depth - 1 - below];
    note(self, UNAVAILABLE_UNSUPPORTED);
    return 0;
}

static uint64_t pop(struct run *self)
{
    uint64_t word = peek(self, 0);
    self->depth -= self->depth > 0;
    return word;
}

/* A short value is at the right of a general register, and at the left of any other. */
static enum unavailable from_register(const struct frame *frame, int reg, size_t size,
                                      uint8_t *bytes)
{
    uint8_t whole[S390_REG_MAX_SIZE];
    if (reg >= S390_FR && reg < S390_VR && size > 8)
        reg += S390_VR - S390_FR;
    if (reg < 0 || size > s390_reg_size((unsigned)reg))
        return UNAVAILABLE_UNSUPPORTED;
    size_t width = s390_reg_get(&frame->regs, (unsigned)reg, whole);
    memcpy(bytes, whole + (reg < S390_FR ? width - size : 0), size);
    return frame->knows[reg] ? AVAILABLE : UNAVAILABLE_OPTIMISED_OUT;
}

static uint64_t register_word(struct run *self, int reg, size_t size)
{
    uint8_t bytes[S390_REG_MAX_SIZE] = {0};
    note(self,
         size > 8 ? UNAVAILABLE_UNSUPPORTED : from_register(self->eval->frame, reg, size, bytes));
    return s390_load(bytes, size > 8 ? 8 : size);
}

static uint64_t load(struct run *self, uint64_t size)
{
    struct thread_context *ctx = self->eval->frames->ctx;
    uint64_t word = 0;
    if (size > 8 || !context_read_number(ctx, s390_wrap(ctx->regs, pop(self)), size, &word))
        note(self, UNAVAILABLE_UNREADABLE);
    return word;
}

static uint64_t frame_base(struct run *self)
{
    Dwarf_Die subprogram = self->eval->frame->subprogram;
    Dwarf_Attribute attribute;
    struct program base;
    uint64_t address = 0;
    if (subprogram.addr &&
        program_of(self->eval, dwarf_attr(&subprogram, DW_AT_frame_base, &attribute), &base))
        note(self, program_compute(self->eval, &base, &address));
    else
        note(self, UNAVAILABLE_OPTIMISED_OUT);
    return address;
}

static uint64_t indexed(struct run *self, const Dwarf_Op *op)
{
    Dwarf_Attribute attribute;
    uint64_t number = 0;
    if (dwarf_getlocation_attr(self->program->attribute, op, &attribute) != 0 ||
        (dwarf_formaddr(&attribute, &number) != 0 && dwarf_formudata(&attribute, &number) != 0))
        note(self, UNAVAILABLE_UNSUPPORTED);
    return number;
}

static uint64_t entry_value(struct run *self, const Dwarf_Op *op)
{
    Dwarf_Attribute attribute;
    Dwarf_Op *inner;
    size_t count;
    uint64_t number = 0;
    if (dwarf_getlocation_attr(self->program->attribute, op, &attribute) == 0 &&
        dwarf_getlocation(&attribute, &inner, &count) == 0 && count == 1 &&
        inner->atom >= DW_OP_reg0 && inner->atom <= DW_OP_reg15)
        note(self, locate_entry_value(self->eval, inner->atom - (unsigned)DW_OP_reg0, &number));
    else
        note(self, UNAVAILABLE_OPTIMISED_OUT);
    return number;
}

/* The operations on values that have a base type. */
static void typed(struct run *self, const Dwarf_Op *op)
{
    struct type type = {0};
    bool is_conversion = op->atom == DW_OP_convert || op->atom == DW_OP_GNU_convert;
    if (is_conversion && !op->number)
        return;
    if (dwarf_getlocation_die(self->program->attribute, op, &type.die) != 0)
        type.die.addr = NULL;
    unsigned size = (unsigned)die_number(type.die, DW_AT_byte_size, 0);
    self->has_float |= type_kind(type) == TYPE_FLOAT;
    if (!size || size > 8 || (is_conversion && self->has_float)) {
        note(self, UNAVAILABLE_UNSUPPORTED);
        return;
    }
    uint64_t word = is_conversion ? pop(self) & UINT64_MAX >> (64 - 8 * size)
                                  : register_word(self, locate_register(op->number), size);
    push(self, type_is_signed(type) ? (uint64_t)s390_sign_extend(word, 8 * size) : word);
}

static bool binary(struct run *self, uint8_t atom)
{
    if (self->depth < 2)
        return false;
    uint64_t b = peek(self, 0);
    uint64_t a = peek(self, 1);
    unsigned bits = 8 * (unsigned)frame_word_size(self->eval->frame);
    int64_t left = s390_sign_extend(a, bits);
    int64_t right = s390_sign_extend(b, bits);
    // clang-format off
    switch (atom) {
    case DW_OP_and:   a &= b; break;
    case DW_OP_or:    a |= b; break;
    case DW_OP_xor:   a ^= b; break;
    case DW_OP_plus:  a += b; break;
    case DW_OP_minus: a -= b; break;
    case DW_OP_mul:   a *= b; break;
    case DW_OP_div:   a = right == -1 || !right ? -a : (uint64_t)(left / right); break;
    case DW_OP_mod:   a = b ? a % b : 0; break;
    case DW_OP_shl:   a = b < bits ? a << b : 0; break;
    case DW_OP_shr:   a = b < bits ? (a & UINT64_MAX >> (64 - bits)) >> b : 0; break;
    case DW_OP_shra:  a = (uint64_t)(left >> (b < bits ? b : bits - 1)); break;
    case DW_OP_eq:    a = left == right; break;
    case DW_OP_ne:    a = left != right; break;
    case DW_OP_lt:    a = left < right; break;
    case DW_OP_le:    a = left <= right; break;
    case DW_OP_gt:    a = left > right; break;
    case DW_OP_ge:    a = left >= right; break;
    default:          return false;
    }
    // clang-format on
    self->stack[--self->depth - 1] = a;
    return b || (atom != DW_OP_div && atom != DW_OP_mod);
}

/* Moves the top word down below so many. */
static void sink_top(struct run *self, size_t below)
{
    uint64_t top = peek(self, 0);
    if (peek(self, below), self->missing)
        return;
    uint64_t *place = &self->stack[self->depth - 1 - below];
    memmove(place + 1, place, below * sizeof *place);
    *place = top;
}

static void compute(struct run *self, const Dwarf_Op *op)
{
    const struct frame *frame = self->eval->frame;
    size_t word = frame_word_size(frame);
    uint64_t top;
    // clang-format off
    switch (op->atom) {
    case DW_OP_lit0 ... DW_OP_lit31:     push(self, op->atom - (unsigned)DW_OP_lit0); break;
    case DW_OP_const1u ... DW_OP_consts: push(self, op->number); break;
    case DW_OP_constx:                   push(self, indexed(self, op)); break;
    case DW_OP_addr:                     push(self, op->number + self->program->bias); break;
    case DW_OP_addrx:                    push(self, indexed(self, op) + self->program->bias); break;
    case DW_OP_fbreg:                    push(self, frame_base(self) + op->number); break;
    case DW_OP_dup:                      push(self, peek(self, 0)); break;
    case DW_OP_over:                     push(self, peek(self, 1)); break;
    case DW_OP_pick:                     push(self, peek(self, op->number)); break;
    case DW_OP_drop:                     pop(self); break;
    case DW_OP_swap:                     sink_top(self, 1); break;
    case DW_OP_rot:                      sink_top(self, 2); break;
    case DW_OP_deref:                    push(self, load(self, word)); break;
    case DW_OP_deref_size:               push(self, load(self, op->number)); break;
    case DW_OP_neg:                      push(self, -pop(self)); break;
    case DW_OP_not:                      push(self, ~pop(self)); break;
    case DW_OP_plus_uconst:              push(self, pop(self) + op->number); break;
    case DW_OP_abs:                      top = pop(self); push(self, top >> 63 ? -top : top); break;
    case DW_OP_nop:                      break;
    case DW_OP_entry_value:
    case DW_OP_GNU_entry_value:          push(self, entry_value(self, op)); break;
    case DW_OP_convert:
    case DW_OP_GNU_convert:
    case DW_OP_regval_type:
    case DW_OP_GNU_regval_type:          typed(self, op); break;
    case DW_OP_implicit_pointer:
    case DW_OP_GNU_implicit_pointer:     note(self, UNAVAILABLE_SYNTHETIC); break;
    case DW_OP_GNU_parameter_ref:        note(self, UNAVAILABLE_OPTIMISED_OUT); break;
    // clang-format on
    case DW_OP_breg0 ... DW_OP_breg31:
        top = register_word(self, locate_register(op->atom - (unsigned)DW_OP_breg0), word);
        push(self, top + op->number);
        break;
    case DW_OP_bregx:
        push(self, register_word(self, locate_register(op->number), word) + op->number2);
        break;
    case DW_OP_call_frame_cfa:
        note(self, frame->cfa ? AVAILABLE : UNAVAILABLE_NOT_SAVED);
        push(self, frame->cfa);
        break;
    case DW_OP_form_tls_address:
    case DW_OP_GNU_push_tls_address:
        top = pop(self);
        note(self,
             locate_thread_local(self->eval, self->program->object, self->program->bias, &top));
        push(self, top);
        break;
    default:
        note(self, binary(self, op->atom) ? AVAILABLE : UNAVAILABLE_UNSUPPORTED);
    }
}

static void execute(struct run *self, const Dwarf_Op *op)
{
    if (locate_is_in_register(op, &self->reg)) {
        self->where = IN_REGISTER;
    } else if (op->atom == DW_OP_stack_value) {
        self->where = ON_STACK;
    } else if (op->atom == DW_OP_implicit_value) {
        self->where = IN_BLOCK;
        if (dwarf_getlocation_implicit_value(self->program->attribute, op, &self->block) != 0)
            note(self, UNAVAILABLE_UNSUPPORTED);
    } else if (self->has_float) {
        note(self, UNAVAILABLE_UNSUPPORTED);
    } else {
        compute(self, op);
    }
}

/* Up to the next DW_OP_piece, whose index is returned, or the end. */
static size_t run_piece(struct run *self, size_t at)
{
    const struct program *program = self->program;
    if (++self->eval->nesting > MOST_NESTING)
        note(self, UNAVAILABLE_UNSUPPORTED);
    if (program->initial)
        push(self, *program->initial);
    for (unsigned steps = 0; at < program->count && program->ops[at].atom != DW_OP_piece; steps++) {
        const Dwarf_Op *op = &program->ops[at++];
        note(self, steps > MOST_STEPS ? UNAVAILABLE_UNSUPPORTED : AVAILABLE);
        if (self->missing)
            continue;
        if (op->atom != DW_OP_skip && op->atom != DW_OP_bra) {
            execute(self, op);
        } else if (op->atom == DW_OP_skip || pop(self)) {
            uint64_t target = op->offset + 3 + (uint64_t)(int16_t)op->number;
            for (at = 0; at < program->count && program->ops[at].offset < target;)
                at++;
        }
    }
    self->eval->nesting--;
    if (!self->depth && self->where == IN_STORAGE)
        note(self, UNAVAILABLE_OPTIMISED_OUT);
    return at;
}

static enum unavailable piece_bytes(struct run *self, size_t size, uint8_t *bytes)
{
    struct value stored;
    if (self->where == IN_REGISTER)
        return from_register(self->eval->frame, self->reg, size, bytes);
    if (self->where == IN_STORAGE) {
        value_stored(&stored, (struct type){0}, pop(self));
        return value_fetch(self->eval, &stored, size, bytes);
    }
    if (size > (self->where == ON_STACK ? 8 : self->block.length))
        return UNAVAILABLE_UNSUPPORTED;
    if (self->where == ON_STACK)
        s390_store(bytes, size, pop(self));
    else
        memcpy(bytes, self->block.data, size);
    return self->missing;
}

void program_locate(struct eval_context *eval, const struct program *program, struct value *value)
{
    uint64_t offset = 0;
    value_unavailable(value, value->type, UNAVAILABLE_OPTIMISED_OUT);
    for (size_t at = 0; at < program->count && offset < VALUE_MOST_HELD; at++) {
        struct run run = {.eval = eval, .program = program};
        uint64_t size = VALUE_MOST_HELD;
        at = run_piece(&run, at);
        if (at < program->count) {
            size = program->ops[at].number;
        } else if (!offset && !run.missing && run.where == IN_STORAGE) {
            value_stored(value, value->type, s390_wrap(&eval->frame->regs, pop(&run)));
            return;
        } else if (!run.missing && !type_size(eval, value->type, &size)) {
            run.missing = UNAVAILABLE_OPTIMISED_OUT;
        }
        size = size < VALUE_MOST_HELD - offset ? size : VALUE_MOST_HELD - offset;
        enum unavailable missing =
            run.missing ? run.missing : piece_bytes(&run, size, value->bytes + offset);
        memset(value->missing + offset, missing, size);
        offset += size;
    }
    if (offset == VALUE_MOST_HELD && !value->missing[offset - 1])
        value->missing[offset - 1] = UNAVAILABLE_UNSUPPORTED;
}

enum unavailable program_compute(struct eval_context *eval, const struct program *program,
                                 uint64_t *number)
{
    struct run run = {.eval = eval, .program = program};
    run_piece(&run, 0);
    *number = run.where == IN_REGISTER ? register_word(&run, run.reg, frame_word_size(eval->frame))
                                       : pop(&run);
    return run.missing;
}

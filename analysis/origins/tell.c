#include "analysis/origins/tell.h"

#include <inttypes.h>

#include "analysis/origins/names.h"
#include "analysis/origins/places.h"
#include "replay/last_write.h"

void tell_name(struct teller *teller, const struct trail *trail)
{
    names_put(&teller->text, teller->cursor, trail, &teller->variable);
}

void tell_value(struct teller *teller, const struct trail *trail)
{
    names_put_value(&teller->text, teller->cursor, trail);
}

void tell_list(struct teller *teller, const struct trails *trails)
{
    for (size_t i = 0; i < trails->count; i++) {
        buffer_puts(&teller->text, i == 0 ? "" : (i + 1 == trails->count ? " and " : ", "));
        tell_name(teller, &trails->items[i]);
        if (trails->items[i].size <= 8) {
            buffer_puts(&teller->text, " = ");
            tell_value(teller, &trails->items[i]);
        }
    }
}

static void add(struct teller *teller, struct origin_step step)
{
    step.level = teller->level;
    step.text = alloc_string(buffer_string(&teller->text));
    step.variable = teller->variable;
    array_add(teller->story, step);
    teller->text.size = 0;
    teller->variable = NULL;
    teller->is_in_part = false;
}

void tell_aside(struct teller *teller, enum origin_kind kind, const struct trail *trail)
{
    add(teller, (struct origin_step){(uint8_t)kind, .pid = trail->pid, .tid = trail->tid});
}

void tell_question(struct teller *teller, const struct trail *trail)
{
    struct cursor *cursor = teller->cursor;
    struct origin_step step = {ORIGIN_STEP_QUESTION, .pid = trail->pid, .tid = trail->tid};
    const struct recorded_thread *thread =
        cursor_go(cursor, trail->position) ? cursor_thread(cursor, trail->tid) : NULL;
    if (thread) {
        step.number = cursor_number(cursor);
        places_fill(cursor, thread->pc, &step);
    }
    add(teller, step);
}

/* What the kernel does for an instruction has that instruction's place. */
void tell_step(struct teller *teller, enum origin_kind kind, struct position position)
{
    struct cursor *cursor = teller->cursor;
    struct wire_event room;
    struct origin_step step = {.kind = (uint8_t)kind};
    if (cursor_go(cursor, position)) {
        const struct event *event = cursor_event(cursor, &room);
        uint64_t pc = event->pc;
        step.pid = event->pid;
        step.tid = event->tid;
        step.number = event->type == EVENT_THREAD ? event->number + 1 : last_write_number(event);
        if (event->type == EVENT_MEMORY && cursor_go_to_number(cursor, step.number) &&
            segment_thread(cursor->segment, cursor->step)->tid == step.tid)
            pc = cursor_site(cursor)->pc;
        if (pc)
            places_fill(cursor, pc, &step);
    }
    add(teller, step);
}

/* Whether the bytes that were not asked about hold more than the extension of those that were. */
static bool drops_something(struct cursor *cursor, const struct passage *passage)
{
    uint64_t whole;
    uint64_t part;
    if (passage->whole.size == passage->output.size ||
        !trail_number(cursor, &passage->whole, &whole) ||
        !trail_number(cursor, &passage->output, &part) || whole == part ||
        s390_sign_extend(whole, 8 * (unsigned)passage->whole.size) ==
            s390_sign_extend(part, 8 * (unsigned)passage->output.size))
        return false;
    /* A copy of a structure may move two members at once. */
    return !(trail_is_stored(&passage->output) && names_is_whole(cursor, &passage->output)) &&
           !(passage->kind == PASSAGE_COPY && trail_is_stored(passage->inputs.items) &&
             passage->whole_inputs.items[0].size > passage->inputs.items[0].size &&
             names_is_whole(cursor, passage->inputs.items));
}

static void tell_extension(struct teller *teller, const struct passage *passage,
                           const struct trail *output, const struct trail *from)
{
    uint64_t before;
    uint64_t after;
    buffer_printf(&teller->text, " with %s from %" PRIu64 " byte%s to %" PRIu64,
                  passage->has_sign ? "its sign" : "zeros", from->size, from->size == 1 ? "" : "s",
                  output->size);
    if (trail_number(teller->cursor, from, &before) &&
        trail_number(teller->cursor, output, &after) &&
        (before != after || before >> (8 * from->size - 1))) {
        buffer_puts(&teller->text, ", which gives ");
        tell_value(teller, output);
    }
}

static enum origin_kind tell_copy(struct teller *teller, const struct passage *passage,
                                  const struct trail *output, struct trail *from)
{
    struct buffer *text = &teller->text;
    bool stores = trail_is_stored(output);
    bool loads = trail_is_stored(from);
    bool extends = passage_extends(passage) && from->size < output->size;
    if (extends && !stores && !loads) {
        buffer_puts(text, "extends ");
        tell_list(teller, &(struct trails){from, 1, 1});
    } else if (stores && !loads) {
        buffer_puts(text, "stores ");
        tell_value(teller, output);
        buffer_puts(text, " in ");
        tell_name(teller, output);
    } else {
        buffer_puts(text, stores == loads ? "copies " : "loads ");
        tell_value(teller, stores ? output : from);
        buffer_puts(text, " from ");
        tell_name(teller, from);
        if (stores == loads) {
            buffer_puts(text, " to ");
            tell_name(teller, output);
        }
    }
    if (passage->is_reversed && output->size > 1)
        buffer_puts(text, ", and reverses the bytes");
    if (extends) {
        buffer_puts(text, stores || loads ? ", and extends it" : "");
        tell_extension(teller, passage, output, from);
    }
    return stores ? ORIGIN_STEP_STORE : (loads ? ORIGIN_STEP_LOAD : ORIGIN_STEP_COPY);
}

void tell_operands(struct teller *teller, const struct s390_insn *insn, const struct trails *inputs)
{
    const struct s390_row *row = insn->row;
    unsigned last = row->branch ? 1 : insn->count - 1U;
    const struct s390_operand *operand = &insn->operands[last];
    unsigned class = row->roles[last].class;
    bool is_shift = row->flow >= S390_FLOW_SHIFT_LEFT && row->flow <= S390_FLOW_ROTATE;
    bool is_immediate = class == S390_CLASS_SIGNED ||
                        (class == S390_CLASS_UNSIGNED && last == 1 && !row->first_bit);
    tell_list(teller, inputs);
    if (inputs->count == 1 && (is_immediate || (is_shift && !operand->base) ||
                               (row->flow == S390_FLOW_ADDRESS && operand->value)))
        buffer_printf(&teller->text, " and %" PRId64, operand->value);
}

static enum origin_kind tell_constant(struct teller *teller, const struct passage *passage,
                                      const struct trail *output)
{
    const struct s390_row *row = passage->insn.row;
    struct buffer *text = &teller->text;
    buffer_puts(text, trail_is_stored(output) ? "stores " : "puts ");
    if (strncmp(row->mnemonic, "stck", 4) == 0)
        buffer_puts(text, "the clock's value ");
    else if (row->roles[1].class == S390_CLASS_RELATIVE || row->branch)
        buffer_puts(text, "the address ");
    else
        buffer_puts(text, output->size <= 8 ? "the constant " : "a constant of ");
    tell_value(teller, output);
    buffer_puts(text, " in ");
    tell_name(teller, output);
    return ORIGIN_STEP_CONSTANT;
}

static enum origin_kind tell_computation(struct teller *teller, const struct passage *passage,
                                         const struct trail *output, const struct trails *inputs)
{
    struct buffer *text = &teller->text;
    const char *mnemonic = passage->insn.row->mnemonic;
    if (passage_takes_local(teller->cursor, passage)) {
        buffer_puts(text, "takes the address ");
        tell_value(teller, output);
        buffer_puts(text, " of ");
        if (!names_put_pointee(text, teller->cursor, output))
            buffer_puts(text, "something in its stack frame");
        return ORIGIN_STEP_COMPUTATION;
    }
    if (output->holder == S390_HOLDER_CC) {
        buffer_printf(text, "%s %s ", mnemonic, *mnemonic == 'c' ? "compares" : "tests");
    } else {
        buffer_printf(text, "%s %s ", mnemonic,
                      passage->kind == PASSAGE_COPY ? "joins" : "computes");
        tell_value(teller, output);
        buffer_puts(text, " from ");
    }
    tell_operands(teller, &passage->insn, inputs);
    return passage->kind == PASSAGE_COPY ? ORIGIN_STEP_PARTS : ORIGIN_STEP_COMPUTATION;
}

void tell_passage(struct teller *teller, const struct passage *passage)
{
    struct buffer *text = &teller->text;
    bool is_part = drops_something(teller->cursor, passage);
    bool is_copy = passage->kind == PASSAGE_COPY && passage->inputs.count == 1;
    bool shows_whole = (is_part || passage_extends(passage) || passage->kind != PASSAGE_COPY) &&
                       (!is_copy || passage->whole_inputs.count == 1);
    const struct trail *output = shows_whole ? &passage->whole : &passage->output;
    const struct trails *inputs = shows_whole ? &passage->whole_inputs : &passage->inputs;
    enum origin_kind kind;
    if (passage->kind == PASSAGE_CONSTANT)
        kind = tell_constant(teller, passage, inputs->count ? &passage->output : output);
    else if (is_copy)
        kind = tell_copy(teller, passage, output, inputs->items);
    else
        kind = tell_computation(teller, passage, output, inputs);
    if (is_part && shows_whole && !teller->is_in_part) {
        buffer_printf(text, "; of its %" PRIu64 " bytes, only ", output->size);
        names_put_bytes(text, passage->output.at - output->at, passage->output.size);
        buffer_puts(text, passage->output.size == 1 ? " is used" : " are used");
    }
    if (passage->is_clobber)
        buffer_puts(text, ", and returns without restoring that register");
    tell_step(teller, kind, passage->position);
    teller->is_in_part = is_part && shows_whole;
}

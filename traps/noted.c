#include "traps/noted.h"

#include "arch/s390x/capture.h"
#include "traps/stores.h"
#include "traps/triggers.h"

static uint64_t word_at(struct bytes note, size_t place)
{
    return s390_load8(note.data + 8 * place);
}

/* Copies the code into `steps`, with constants from the start of `values` in place of its names. */
static struct code with_values(const struct code *code, struct code_step steps[NOTED_MOST_STEPS],
                               struct bytes *values)
{
    struct code copy = {steps, .count = code->count <= NOTED_MOST_STEPS ? code->count : 0};
    for (size_t i = 0; i < copy.count; i++) {
        steps[i] = code->items[i];
        if (!noted_is_name(&steps[i]) || values->size < 8 * NOTED_NAME_LENGTH)
            continue;
        uint64_t type = word_at(*values, 1);
        steps[i] = (struct code_step){CODE_CONSTANT, word_at(*values, 0), .source = steps[i].source,
                                      .is_typed = type != 0};
        steps[i].type.kind = type >> 8 == TYPE_SIGNED ? TYPE_SIGNED : TYPE_UNSIGNED;
        steps[i].type.size = type % 256 <= 8 ? (uint8_t)type : 0;
        *values = (struct bytes){values->data + 8 * NOTED_NAME_LENGTH,
                                 values->size - 8 * NOTED_NAME_LENGTH};
    }
    return copy;
}

static void fire(struct firing *firing, struct trap *trap, struct thread_context ctx,
                 uint64_t psw_mask, struct bytes note, const struct known_store *store)
{
    static const struct context_ops ops = {.read = context_read_nothing};
    struct s390_regs regs = {.mask = psw_mask, .pc = word_at(note, NOTED_PC)};
    struct s390_fetched_insn fetched = {.address = regs.pc};
    for (unsigned reg = 0; reg < 16; reg++)
        regs.gr[reg] = word_at(note, NOTED_REGISTERS + reg);
    s390_set_cc(&regs, s390_recorded_cc((uint8_t)(word_at(note, NOTED_REGISTERS + 16) >> 24)));
    s390_decode(note.data + 8 * NOTED_BYTES, &fetched.insn);
    fetched.next = regs.pc + fetched.insn.length;
    ctx.ops = &ops;
    ctx.regs = &regs;
    ctx.fetched = &fetched;

    struct code_step steps[2][NOTED_MOST_STEPS];
    struct bytes values = {note.data + 8 * NOTED_NAMES, note.size - 8 * NOTED_NAMES};
    struct trap_code code = {0};
    if (!(word_at(note, NOTED_BYTES) & 1))
        code.condition = with_values(&trap->spec->condition, steps[0], &values);
    code.actions = with_values(&trap->spec->actions, steps[1], &values);
    firing->noted = &code;
    if (trap->spec->event == ON_STORE)
        stores_fire_known(firing, trap, &ctx, store);
    else
        triggers_fire_noted(firing, trap, &ctx);
    firing->noted = NULL;
}

static void count(struct traps *traps, struct trap *trap)
{
    trap->hits++;
    trap->records++;
    array_each(step, &trap->spec->actions)
        if (step->op == CODE_INCREMENT)
            traps->variables.items[step->value].value++;
}

static struct known_store store_of(struct bytes note)
{
    uint64_t size = word_at(note, NOTED_STORE_SIZE);
    size = size <= 8 ? size : 0;
    return (struct known_store){word_at(note, NOTED_STORE_ADDRESS),
                                {note.data + 8 * (NOTED_STORE_OLD + 1) - size, size},
                                {note.data + 8 * (NOTED_STORE_NEW + 1) - size, size}};
}

static struct trap *find(const struct traps *traps, uint32_t serial)
{
    array_each(trap, &traps->list)
        if ((*trap)->serial == serial)
            return *trap;
    return NULL;
}

void noted_fire(struct firing *firing, const struct thread_context *thread, uint64_t psw_mask,
                struct bytes notes)
{
    struct trap *trap = NULL;
    struct known_store store = {0};
    while (notes.size >= 8) {
        uint32_t serial = s390_load4(notes.data);
        struct bytes note = {notes.data, 8 * (size_t)s390_load4(notes.data + 4)};
        if (!note.size || note.size > notes.size) /* the program has stored into it */
            return;
        trap = trap && trap->serial == serial ? trap : find(firing->traps, serial);
        if (trap && note.size >= 8 * NOTED_NAMES) {
            fire(firing, trap, *thread, psw_mask, note, &store);
        } else if (trap && note.size == 8 * NOTED_STORE_LENGTH) {
            store = store_of(note);
            stores_follow(trap, thread->pid, store.address, store.new);
        } else if (trap) {
            count(firing->traps, trap);
        }
        notes = (struct bytes){notes.data + note.size, notes.size - note.size};
    }
}

#include "analysis/checks/saved.h"

#include <inttypes.h>

#include "symbols/data/dies.h"

enum { FIRST_GENERAL = 6, FIRST_FLOATING = S390_FR + 8, RETURN_ADDRESS = 14 - FIRST_GENERAL };

static unsigned register_at(unsigned i)
{
    return i < SAVED_GENERAL ? FIRST_GENERAL + i : FIRST_FLOATING + i - SAVED_GENERAL;
}

static void take(const struct recorded_thread *state, uint64_t *values)
{
    memcpy(values, state->file + file_offset(FIRST_GENERAL), sizeof *values * SAVED_GENERAL);
    for (unsigned i = 0; i < SAVED_FLOATING; i++)
        memcpy(&values[SAVED_GENERAL + i], state->file + file_offset(FIRST_FLOATING + i), 8);
    values[RETURN_ADDRESS] = 0;
}

void saved_remember(const struct walk *walk, struct checked_call *call)
{
    take(&walk->state, call->saved);
    call->knows_floating = (uint8_t)(walk->state.knows >> (FIRST_FLOATING - S390_FR)) == UINT8_MAX;
}

static bool is_compiled(struct located at, uint64_t address)
{
    struct dies scopes = {0};
    Dwarf_Die unit = dies_at(at.object, address - at.bias, &scopes);
    free(scopes.items);
    return scopes.count && dwarf_srclang(&unit) != DW_LANG_Mips_Assembler;
}

/* Assembler code may call its own subroutines in any way, and so may generated code. */
static bool is_bound_by_abi(struct walk *walk, const struct checked_call *call)
{
    struct located caller = walk_locate(walk, call->pc);
    struct located callee = walk_locate(walk, call->callee->start);
    if (!caller.object || !callee.object || walk->thread->space->has_go)
        return false;
    return call->callee->is_public || caller.object != callee.object ||
           is_compiled(caller, call->pc);
}

static void report(struct walk *walk, const struct checked_call *call, uint32_t wrong,
                   const uint64_t *now)
{
    struct buffer names = {0};
    unsigned first = (unsigned)__builtin_ctz(wrong);
    for (uint32_t rest = wrong; rest; rest &= rest - 1) {
        if (names.size)
            buffer_puts(&names, rest & (rest - 1) ? ", " : " and ");
        buffer_puts(&names, s390_reg_name(register_at((unsigned)__builtin_ctz(rest))));
    }
    struct place place =
        modules_locate(cursor_modules(&walk->cursor), walk->thread->pid, walk->state.pc);
    walk_report(walk, CHECK_SAVED_REGISTER, walk->state.pc, "returned",
                "%s does not restore %s: %s was 0x%" PRIx64 " at the call and is 0x%" PRIx64
                " at the return",
                place.symbol ?: "a function", buffer_string(&names),
                s390_reg_name(register_at(first)), be64toh(call->saved[first]),
                be64toh(now[first]));
    walk_relate(walk, "changed", walk_last_write(walk, register_at(first), call->number));
    walk_relate(walk, "called", call->number);
    buffer_free(&names);
}

void saved_check(struct walk *walk, const struct checked_call *call)
{
    struct checked_thread *thread = walk->thread;
    uint64_t now[COUNT(call->saved)];
    unsigned count = call->knows_floating ? COUNT(now) : SAVED_GENERAL;
    uint32_t wrong = 0;
    take(&walk->state, now);
    if (memcmp(now, call->saved, count * sizeof *now) == 0)
        return;
    /* A function that never touches the register passes its callee's mistake on. */
    for (unsigned i = 0; i < count; i++) {
        bool is_passed_on =
            thread->blamed[i].value == now[i] && thread->blamed[i].call > call->number;
        wrong |= (uint32_t)(now[i] != call->saved[i] && !is_passed_on) << i;
    }
    if (!wrong || !is_bound_by_abi(walk, call))
        return;
    for (unsigned i = 0; i < count; i++)
        if (wrong >> i & 1)
            thread->blamed[i] = (struct blame){now[i], call->number};
    if (walk_is_new(walk, CHECK_SAVED_REGISTER, walk->state.pc))
        report(walk, call, wrong, now);
}

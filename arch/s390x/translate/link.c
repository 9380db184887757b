/* Jumps from one translation to another. */
#include "arch/s390x/emit.h"
#include "arch/s390x/translate/translate.h"

/* Writes only what differs: QEMU translates again whatever is stored into. */
static void put_relative(uint8_t *code, enum s390_ril op, unsigned reg, uint64_t from, uint64_t to)
{
    uint8_t bytes[8];
    emit_relative(&(struct s390_emitter){bytes, 0, from}, op, reg, to);
    if (memcmp(code, bytes, S390_JUMP_SIZE) != 0)
        memcpy(code, bytes, S390_JUMP_SIZE);
}

static void put_jump(uint8_t *code, uint64_t from, uint64_t to)
{
    put_relative(code, OP_BRCL, ALWAYS, from, to);
}

static void lead_decision(uint8_t *code, uint64_t from, unsigned decision, uint64_t to)
{
    int64_t distance = (int64_t)(to - (from - decision)) / 2;
    uint16_t field = (uint16_t)(distance == (int16_t)distance ? distance : decision / 2);
    if (decision && s390_load(code - decision + 2, 2) != field)
        s390_store(code - decision + 2, 2, field);
}

void s390_link(uint8_t *code, uint64_t from, struct s390_way way, uint64_t to,
               const struct s390_entries *entries, uint64_t spill)
{
    if (way.held && way.held != entries->held) {
        /* An earlier link may lie over the first of the two instructions that give them back. */
        unsigned first = (unsigned)__builtin_ctz(way.held);
        put_relative(code, OP_LGRL, first, from, spill + 8 * first);
        put_jump(code + 2 * S390_JUMP_SIZE, from + 2 * S390_JUMP_SIZE, to + entries->outer);
        lead_decision(code, from, way.decision, from);
        return;
    }
    if (way.held)
        to += way.is_short ? entries->unchecked : entries->inner;
    else
        to += entries->outer;
    put_jump(code, from, to);
    lead_decision(code, from, way.decision, to);
}

void s390_withdraw(uint8_t *code, const struct s390_entries *entries)
{
    put_jump(code + entries->outer, entries->outer, entries->bypass);
    if (entries->held) {
        put_jump(code + entries->inner, entries->inner, entries->inner_bypass);
        put_jump(code + entries->unchecked, entries->unchecked, entries->inner_bypass);
    }
}

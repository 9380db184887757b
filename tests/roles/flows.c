/*
 * 1. A byte that no transfer gives must keep its value.
 * 2. A copy must equal its input, and a sign must be its input's.
 * 3. For some output bytes, the instruction is run again with everything scrambled but that byte's
 *    own inputs and what steers the instruction. The byte must come out the same, and so must a
 *    branch.
 */
#include "tests/roles/flows.h"

#include <stdio.h>

#include "arch/s390x/flow.h"
#include "tests/random.h"

static struct s390_flow flow;
static struct state scrambled, again;

static const char *wrong(const char *what, unsigned holder, uint64_t at)
{
    static char finding[100];
    snprintf(finding, sizeof finding, "byte %u of %s %s", (unsigned)at,
             holder < S390_HOLDER_CC    ? s390_reg_name(holder)
             : holder == S390_HOLDER_CC ? "the condition code"
                                        : "storage",
             what);
    return finding;
}

static uint64_t arena_offset(const struct trial *trial, unsigned holder, uint64_t at)
{
    return trial->effects.spans[holder - S390_HOLDER_SPAN].address - ARENA + at;
}

static uint8_t get(const struct trial *trial, const struct state *state, unsigned holder,
                   uint64_t at)
{
    uint8_t value[S390_REG_MAX_SIZE];
    if (holder == S390_HOLDER_CC)
        return (uint8_t)s390_cc(&state->regs);
    if (holder > S390_HOLDER_CC)
        return state->arena[arena_offset(trial, holder, at)];
    s390_reg_get(&state->regs, holder, value);
    return value[at];
}

static void restore(const struct trial *trial, struct s390_bytes bytes)
{
    for (uint64_t at = bytes.at; at < bytes.at + bytes.size; at++) {
        uint8_t byte = get(trial, &trial->before, bytes.holder, at);
        uint8_t value[S390_REG_MAX_SIZE];
        if (bytes.holder == S390_HOLDER_CC) {
            s390_set_cc(&scrambled.regs, byte);
        } else if (bytes.holder > S390_HOLDER_CC) {
            scrambled.arena[arena_offset(trial, bytes.holder, at)] = byte;
        } else {
            s390_reg_get(&scrambled.regs, bytes.holder, value);
            value[at] = byte;
            s390_reg_set(&scrambled.regs, bytes.holder, value);
        }
    }
}

static void restore_inputs(const struct trial *trial, const struct s390_transfer *transfer,
                           uint64_t at)
{
    for (unsigned n = 0; n < transfer->input_count; n++)
        restore(trial, s390_flow_source(&flow, transfer, n, at));
}

/* Storage outside the spans has been tried with the roles. */
static void scramble(const struct trial *trial, uint64_t *seed)
{
    scrambled = trial->before;
    for (size_t i = 0; i < 16; i++) {
        scrambled.regs.gr[i] = random_next(seed);
        scrambled.regs.ar[i] = (uint32_t)random_next(seed);
    }
    for (size_t i = 0; i < 64; i++)
        s390_store8(&scrambled.regs.vr[i / 2][i % 2 * 8], random_next(seed));
    s390_set_cc(&scrambled.regs, random_below(seed, 4));
    for (unsigned i = 0; i < trial->effects.span_count; i++)
        for (uint64_t at = 0; at < trial->effects.spans[i].length; at++)
            scrambled.arena[arena_offset(trial, S390_HOLDER_SPAN + i, at)] =
                (uint8_t)random_next(seed);
    for (unsigned i = 0; i < flow.transfer_count; i++)
        if (flow.transfers[i].to.holder >= S390_HOLDER_ADDRESS)
            restore_inputs(trial, &flow.transfers[i], 0);
}

static const char *check_byte(const struct trial *trial, const struct state *after, unsigned holder,
                              uint64_t at)
{
    const struct s390_transfer *transfer = s390_flow_find(&flow, holder, at);
    uint8_t result = get(trial, after, holder, at);
    if (!transfer)
        return result == get(trial, &trial->before, holder, at) ? NULL
                                                                : wrong("changed", holder, at);
    if (transfer->kind != S390_TRANSFER_COPY && transfer->kind != S390_TRANSFER_SIGN)
        return NULL;
    struct s390_bytes source = s390_flow_source(&flow, transfer, 0, at);
    uint8_t expected = get(trial, &trial->before, source.holder, source.at);
    if (transfer->kind == S390_TRANSFER_SIGN)
        expected = expected & 0x80 ? 0xff : 0;
    return result == expected && transfer->input_count == 1 ? NULL
                                                            : wrong("is not a copy", holder, at);
}

static const char *check_outputs(const struct trial *trial, const struct state *after)
{
    const struct s390_effects *effects = &trial->effects;
    const char *finding = check_byte(trial, after, S390_HOLDER_CC, 0);
    for (unsigned i = 0; i < effects->reg_count; i++) {
        unsigned reg = effects->regs[i].reg;
        reg += reg >= S390_FR && reg < S390_VR ? S390_VR - S390_FR : 0;
        for (size_t at = 0; !finding && at < s390_reg_size(effects->regs[i].reg); at++)
            finding = check_byte(trial, after, reg, at);
    }
    for (unsigned i = 0; i < effects->span_count; i++)
        for (size_t at = 0;
             !finding && effects->spans[i].access & S390_W && at < effects->spans[i].length; at++)
            finding = check_byte(trial, after, S390_HOLDER_SPAN + i, at);
    return finding;
}

/* Whether other values of its data, or of its other outputs, could change what it does. */
static bool is_steered_by_data(const struct s390_row *row)
{
    return row->traps || row->flow == S390_FLOW_SWAP ||
           (row->flow == S390_FLOW_MOVE && row->sets_cc);
}

/* A conditional instruction may fault for an operand that it does not use. */
static const char *check_sources(const struct trial *trial, const struct state *after,
                                 const struct s390_transfer *transfer, uint64_t *seed)
{
    const struct s390_row *row = trial->fetched.insn.row;
    unsigned holder = transfer->to.holder;
    uint64_t at = transfer->to.at + random_below(seed, (uint32_t)transfer->to.size);
    scramble(trial, seed);
    restore_inputs(trial, transfer, at);
    for (unsigned i = 0; is_steered_by_data(row) && i < flow.transfer_count; i++)
        if (flow.transfers[i].to.holder == S390_HOLDER_CC)
            restore_inputs(trial, &flow.transfers[i], 0);
    if (cpu_execute(&trial->fetched.insn, &scrambled, &again) != COMPLETED)
        return (row->flow && row->traps) || row->conditional
                   ? NULL
                   : "it faults when what does not steer it is changed";
    if (s390_wrap(&after->regs, again.regs.pc) != s390_wrap(&after->regs, after->regs.pc))
        return "where it goes does not follow from its flow";
    if (holder < S390_HOLDER_ADDRESS &&
        get(trial, &again, holder, at) != get(trial, after, holder, at))
        return wrong("does not follow from its sources", holder, at);
    return NULL;
}

const char *flows_check(const struct trial *trial, const struct state *after, uint64_t *seed)
{
    const struct s390_row *row = trial->fetched.insn.row;
    s390_flow(&trial->fetched, &trial->before.regs, &trial->effects, &flow);
    const char *finding = check_outputs(trial, after);
    for (unsigned tries = row->flow ? 4 : 1; !finding && flow.transfer_count && tries--;) {
        const struct s390_transfer *transfer =
            &flow.transfers[random_below(seed, flow.transfer_count)];
        if (row->flow || row->branch || transfer->to.holder < S390_HOLDER_ADDRESS)
            finding = check_sources(trial, after, transfer, seed);
    }
    return finding;
}

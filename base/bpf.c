#include "base/bpf.h"

struct bpf_state {
    uint32_t a, x, scratch[BPF_MEMWORDS];
};

static bool load(const struct sock_filter *insn, const struct bpf_data *data,
                 struct bpf_state *state)
{
    uint32_t *to = BPF_CLASS(insn->code) == BPF_LD ? &state->a : &state->x;
    unsigned mode = BPF_MODE(insn->code);
    if (mode == BPF_IMM)
        *to = insn->k;
    else if (mode == BPF_LEN)
        *to = sizeof data->words;
    else if (mode == BPF_MEM && insn->k < BPF_MEMWORDS)
        *to = state->scratch[insn->k];
    else if (mode == BPF_ABS && insn->k < sizeof data->words && data->known >> insn->k / 4 & 1)
        *to = data->words[insn->k / 4];
    else
        return false;
    return true;
}

static bool compute(unsigned operation, uint32_t *a, uint32_t b)
{
    // clang-format off
    switch (operation) {
    case BPF_ADD: *a += b; return true;
    case BPF_SUB: *a -= b; return true;
    case BPF_MUL: *a *= b; return true;
    case BPF_DIV: *a /= b ? b : 1; return b;
    case BPF_AND: *a &= b; return true;
    case BPF_OR:  *a |= b; return true;
    case BPF_XOR: *a ^= b; return true;
    case BPF_LSH: *a <<= b % 32; return b < 32;
    case BPF_RSH: *a >>= b % 32; return b < 32;
    case BPF_NEG: *a = -*a; return true;
    default: return false;
    }
    // clang-format on
}

/* How many instructions it skips. */
static uint32_t jump(const struct sock_filter *insn, uint32_t a, uint32_t b)
{
    unsigned test = BPF_OP(insn->code);
    bool holds = (test == BPF_JEQ && a == b) || (test == BPF_JGT && a > b) ||
                 (test == BPF_JGE && a >= b) || (test == BPF_JSET && a & b);
    if (test == BPF_JA)
        return insn->k;
    return holds ? insn->jt : insn->jf;
}

bool bpf_run(const struct sock_filter *code, size_t count, const struct bpf_data *data,
             uint32_t *result)
{
    struct bpf_state state = {0};
    bool is_valid = true;
    for (uint64_t at = 0; is_valid && at < count; at++) {
        const struct sock_filter *insn = &code[at];
        uint32_t operand = BPF_SRC(insn->code) == BPF_X ? state.x : insn->k;
        switch (BPF_CLASS(insn->code)) {
        case BPF_LD:
        case BPF_LDX:
            is_valid = load(insn, data, &state);
            break;
        case BPF_ST:
        case BPF_STX:
            is_valid = insn->k < BPF_MEMWORDS;
            state.scratch[insn->k % BPF_MEMWORDS] =
                BPF_CLASS(insn->code) == BPF_ST ? state.a : state.x;
            break;
        case BPF_ALU:
            is_valid = compute(BPF_OP(insn->code), &state.a, operand);
            break;
        case BPF_JMP:
            at += jump(insn, state.a, operand);
            break;
        case BPF_MISC:
            state.a = state.x = BPF_MISCOP(insn->code) == BPF_TAX ? state.a : state.x;
            break;
        default:
            *result = BPF_RVAL(insn->code) == BPF_A ? state.a : insn->k;
            return true;
        }
    }
    return false;
}

/* Compression, sorting and the other accelerators. */
#include "arch/s390x/rules/rules.h"

enum { QUERY = 0 };

static void parameter_block(struct s390_rule *rule, unsigned access, unsigned size)
{
    rule_span(rule, access, rule->regs->gr[1], size);
}

static void query(struct s390_rule *rule, unsigned size)
{
    rule_forget_operands(rule);
    parameter_block(rule, S390_W, size);
}

void s390_rule_compression(struct s390_rule *rule)
{
    enum { EXPANDS = 0x100, LONGEST_SYMBOL = 260 };
    uint64_t symbol_size = rule->regs->gr[0] >> 12 & 15;
    bool expands = rule->regs->gr[0] & EXPANDS;
    /* The compressed data may begin within a byte, whose other bits stay. */
    bool keeps_bits = !expands && rule->regs->gr[1] & 7;
    struct s390_span *streams[] = {rule_pair_stream(rule, keeps_bits ? S390_RW : S390_W, 0),
                                   rule_pair_stream(rule, S390_R, 1)};
    streams[expands]->progress = S390_ADVANCES_BY_BITS;
    streams[1]->stop_ccs = S390_ANY_CC; /* it looks at the symbol that does not fit */
    streams[1]->stop_length = expands ? 2 : LONGEST_SYMBOL + 1;
    rule_span(rule, S390_R, rule->regs->gr[1] & ~UINT64_C(0xfff), UINT64_C(2048) << symbol_size);
    rule_use(rule, 1, S390_RW, S390_LOW);
}

void s390_rule_deflate(struct s390_rule *rule)
{
    enum { GENERATE_TABLE = 1, CIRCULAR_HISTORY = 0x80, HISTORY_SIZE = 0x8000 };
    unsigned function = rule->regs->gr[0] & 0x7f;
    if (function == QUERY) {
        query(rule, 48);
    } else if (function == GENERATE_TABLE) {
        rule_forget_operands(rule);
        rule_use(rule, rule_field(rule, 1), S390_R, S390_ADDR);
        rule_use(rule, rule_field(rule, 1) | 1, S390_R, S390_ADDR);
        rule_span(rule, S390_R, rule_value(rule, 1),
                  rule_min(rule_pair_length(rule, 1), HISTORY_SIZE));
        parameter_block(rule, S390_RW, 384);
    } else {
        /* Output ends within a byte, which the cursor has not passed. */
        struct s390_span *output = rule_pair_stream(rule, S390_RW, 0);
        output->stop_ccs = S390_ANY_CC;
        output->stop_length = 1;
        rule_pair_stream(rule, S390_R, 1);
        parameter_block(rule, S390_RW, 1536);
        if (rule->regs->gr[0] & CIRCULAR_HISTORY)
            rule_span(rule, S390_RW, rule_value(rule, 2), HISTORY_SIZE);
        else
            rule->effects->incomplete = true; /* the history lies before an operand */
    }
}

void s390_rule_sort_lists(struct s390_rule *rule)
{
    enum { HEADER_SIZE = 576 };
    if ((rule->regs->gr[0] & 0x7f) == QUERY) {
        query(rule, 32);
        return;
    }
    rule_pair_stream(rule, S390_W, 0);
    rule_pair_stream(rule, S390_W, 1);
    parameter_block(rule, S390_RW, HEADER_SIZE);
    rule->effects->incomplete = true; /* the input lists and their descriptors */
}

void s390_rule_neural_network(struct s390_rule *rule)
{
    bool is_query = (rule->regs->gr[0] & 0xff) == QUERY;
    rule_use(rule, 0, S390_RW, S390_WHOLE);
    parameter_block(rule, is_query ? S390_W : S390_RW, is_query ? 256 : 4096);
    rule->effects->incomplete = !is_query; /* the tensors */
}

void s390_rule_timing(struct s390_rule *rule)
{
    static const uint16_t query_sizes[] = {16, 32, 56, 8, 256, 40};
    unsigned function = rule->regs->gr[0] & 0x7f;
    if (function < sizeof query_sizes / sizeof query_sizes[0])
        rule_span(rule, S390_W, rule->regs->gr[1], query_sizes[function])->write_ccs = S390_CC0;
    else
        rule->effects->incomplete = true;
}

/* The record keys that registers 1 and 3 address are compared from the index in register 2. */
void s390_rule_compare_and_form_codeword(struct s390_rule *rule)
{
    bool wide = s390_amode(rule->regs) == 64;
    unsigned unit = wide ? 6 : 2;
    uint64_t limit = rule_address(rule, 0) & 0x7ffe;
    uint64_t start = rule->regs->gr[2] & 0xffff;
    uint64_t index = start;
    uint64_t first = 0;
    uint64_t third = 0;
    while (first == third && index <= limit &&
           rule_fetch(rule, rule->regs->gr[1] + index, unit, &first) &&
           rule_fetch(rule, rule->regs->gr[3] + index, unit, &third))
        index += unit;
    rule_use(rule, 1, S390_RW, S390_ADDR)->write_ccs = S390_CC2;
    rule_use(rule, 2, S390_RW, S390_ADDR);
    rule_use(rule, 3, S390_RW, S390_ADDR)->write_ccs = S390_CC2;
    rule_span(rule, S390_R, rule->regs->gr[1] + start, index - start);
    rule_span(rule, S390_R, rule->regs->gr[3] + start, index - start);
}

/* Climbs from the node at register 5 towards the root, swapping with each greater codeword. */
void s390_rule_update_tree(struct s390_rule *rule)
{
    unsigned half = s390_amode(rule->regs) == 64 ? 8 : 4;
    uint64_t node_size = UINT64_C(2) * half;
    for (unsigned reg = 0; reg <= 5; reg++)
        rule_use(rule, reg, reg == 4 ? S390_R : S390_RW, S390_ADDR)->if_changed = true;

    uint64_t codeword = rule_length(rule, 0);
    uint64_t index = rule_length(rule, 5);
    while ((index = index / 2 & ~(node_size - 1)) && !(codeword >> (8 * half - 1))) {
        uint64_t address = rule->regs->gr[4] + index;
        uint64_t found;
        if (!rule_fetch(rule, address, half, &found))
            break;
        rule_span(rule, codeword < found ? S390_RW : S390_R, address, node_size);
        if (codeword == found)
            break;
        codeword = codeword < found ? found : codeword;
    }
}

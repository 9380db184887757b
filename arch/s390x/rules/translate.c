/* Instructions that look characters up in a table, or edit them by a pattern. */
#include "arch/s390x/rules/rules.h"

enum stop {
    STOP_NEVER,
    STOP_AT_NONZERO_ENTRY,
    STOP_AT_ENTRY,     /* at a table entry equal to register 0 */
    STOP_AT_CHARACTER, /* at a character equal to register 0, before it is looked up */
};

struct translation {
    uint64_t source, length; /* the first character to be taken, and the bytes in all */
    unsigned unit;
    uint64_t table;
    unsigned entry_size;
    enum stop stop;
    bool bytes_only; /* characters above 255 have no entry */
};

struct reach {
    uint64_t source, length;      /* the characters examined */
    uint64_t table, table_length; /* from the lowest entry used to the highest */
};

static struct reach walk(struct s390_rule *rule, struct translation t)
{
    bool leftward = rule->insn->row->leftward;
    uint64_t test = rule->regs->gr[0] & (t.entry_size == 1 ? 0xff : 0xffff);
    uint64_t lowest = UINT64_MAX;
    uint64_t highest = 0;
    uint64_t done = 0;
    uint64_t character;
    while (done + t.unit <= rule_min(t.length, RULE_SCAN_LIMIT) &&
           rule_fetch(rule, leftward ? t.source - done : t.source + done, t.unit, &character)) {
        done += t.unit;
        if (t.stop == STOP_AT_CHARACTER && character == test)
            break;
        if (t.bytes_only && character > 0xff)
            continue;
        lowest = rule_min(lowest, character);
        highest = character > highest ? character : highest;
        if (t.stop != STOP_AT_NONZERO_ENTRY && t.stop != STOP_AT_ENTRY)
            continue;
        uint64_t entry;
        if (!rule_fetch(rule, t.table + character * t.entry_size, t.entry_size, &entry) ||
            (t.stop == STOP_AT_ENTRY ? entry == test : entry != 0))
            break;
    }
    struct reach reach = {leftward ? t.source + t.unit - done : t.source, done, t.table, 0};
    if (lowest <= highest) {
        reach.table += lowest * t.entry_size;
        reach.table_length = (highest - lowest + 1) * t.entry_size;
    }
    return reach;
}

static void use_table(struct s390_rule *rule, struct reach reach)
{
    rule_span(rule, S390_R, reach.table, reach.table_length);
}

static struct reach walk_operands(struct s390_rule *rule, enum stop stop)
{
    return walk(rule, (struct translation){.source = rule_address(rule, 0),
                                           .length = rule->insn->operands[0].length,
                                           .unit = 1,
                                           .table = rule_address(rule, 1),
                                           .entry_size = 1,
                                           .stop = stop});
}

void s390_rule_translate(struct s390_rule *rule)
{
    use_table(rule, walk_operands(rule, STOP_NEVER));
}

void s390_rule_translate_and_test(struct s390_rule *rule)
{
    struct reach reach = walk_operands(rule, STOP_AT_NONZERO_ENTRY);
    rule_span(rule, S390_R, reach.source, reach.length);
    use_table(rule, reach);
    rule_use(rule, 1, s390_amode(rule->regs) == 64 ? S390_W : S390_RW, S390_ADDR)->write_ccs =
        S390_CC1 | S390_CC2;
    rule_use(rule, 2, S390_RW, S390_LOW)->write_ccs = S390_CC1 | S390_CC2;
}

void s390_rule_translate_extended(struct s390_rule *rule)
{
    rule_pair_stream(rule, S390_W, 0);
    struct s390_span *source = rule_pair_stream(rule, S390_R, 0);
    source->stop_ccs = S390_CC1;
    source->stop_length = 1;
    use_table(rule, walk(rule, (struct translation){.source = rule_value(rule, 0),
                                                    .length = rule_pair_length(rule, 0),
                                                    .unit = 1,
                                                    .table = rule_value(rule, 1),
                                                    .entry_size = 1,
                                                    .stop = STOP_AT_CHARACTER}));
}

void s390_rule_translate_and_test_extended(struct s390_rule *rule)
{
    unsigned mask = rule_field(rule, 2);
    struct reach reach = walk(rule, (struct translation){.source = rule_value(rule, 0),
                                                         .length = rule_pair_length(rule, 0),
                                                         .unit = mask & 8 ? 2 : 1,
                                                         .table = rule->regs->gr[1] & ~UINT64_C(7),
                                                         .entry_size = mask & 4 ? 2 : 1,
                                                         .stop = STOP_AT_NONZERO_ENTRY,
                                                         .bytes_only = mask & 2});
    struct s390_span *source = rule_stream(rule, S390_R, 0, reach.length);
    source->address = s390_wrap(rule->regs, reach.source);
    source->progress = rule->insn->row->leftward ? S390_RECEDES : S390_ADVANCES;
    source->progress_ccs = S390_CC3;
    use_table(rule, reach);
    rule_write_only_if(rule, rule_field(rule, 1), S390_CC0 | S390_CC1);
}

static void translate_to(struct s390_rule *rule, unsigned entry_size)
{
    unsigned unit = rule_unit(rule);
    struct reach reach = walk(
        rule, (struct translation){.source = rule_value(rule, 1),
                                   .length = rule_pair_length(rule, 0),
                                   .unit = unit,
                                   .table = rule->regs->gr[1] & ~UINT64_C(7),
                                   .entry_size = entry_size,
                                   .stop = rule_field(rule, 2) & 1 ? STOP_NEVER : STOP_AT_ENTRY});
    rule_stream(rule, S390_W, 0, reach.length / unit * entry_size);
    rule_stream(rule, S390_R, 1, reach.length)->progress_ccs = S390_CC3;
    use_table(rule, reach);
}

void s390_rule_translate_to_one(struct s390_rule *rule)
{
    translate_to(rule, 1);
}

void s390_rule_translate_to_two(struct s390_rule *rule)
{
    translate_to(rule, 2);
}

/* The source is as long as the pattern has places for digits; a sign takes no place. */
void s390_rule_edit(struct s390_rule *rule)
{
    enum { DIGIT_SELECTOR = 0x20, SIGNIFICANCE_STARTER = 0x21 };
    uint64_t pattern = rule_address(rule, 0);
    uint64_t source = rule_address(rule, 1);
    uint64_t length = 0;
    bool right_digit_waits = false;
    for (unsigned i = 0; i < rule->insn->operands[0].length; i++) {
        uint64_t byte;
        if (!rule_fetch(rule, pattern + i, 1, &byte))
            break;
        if (byte != DIGIT_SELECTOR && byte != SIGNIFICANCE_STARTER)
            continue;
        right_digit_waits =
            !right_digit_waits && rule_fetch(rule, source + length++, 1, &byte) && (byte & 15) <= 9;
    }
    rule_span(rule, S390_R, source, length);
}

void s390_rule_edit_and_mark(struct s390_rule *rule)
{
    s390_rule_edit(rule);
    rule_use(rule, 1, S390_RW, S390_ADDR)->if_changed = true;
}

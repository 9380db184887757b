/* Moves, comparisons and searches whose lengths lie in registers or in the data. */
#include "arch/s390x/rules/rules.h"

void s390_rule_move_inverse(struct s390_rule *rule)
{
    uint64_t length = rule->insn->operands[0].length;
    rule_span(rule, S390_R, rule_address(rule, 1) - (length - 1), length);
}

static void move(struct s390_rule *rule, uint64_t length)
{
    rule_span(rule, S390_W, rule_address(rule, 0), length);
    rule_span(rule, S390_R, rule_address(rule, 1), length);
}

void s390_rule_move_r0_length(struct s390_rule *rule)
{
    move(rule, (rule->regs->gr[0] & 0xff) + 1);
}

void s390_rule_move_with_key(struct s390_rule *rule)
{
    move(rule, rule_min(rule_length(rule, rule->insn->operands[0].index), 256));
}

void s390_rule_move_optional(struct s390_rule *rule)
{
    move(rule, rule_min(rule_length(rule, rule_field(rule, 2)), S390_PAGE_SIZE));
}

void s390_rule_move_page(struct s390_rule *rule)
{
    uint64_t page = ~(uint64_t)(S390_PAGE_SIZE - 1);
    rule_span(rule, S390_W, rule_value(rule, 0) & page, S390_PAGE_SIZE)->write_ccs = S390_CC0;
    rule_span(rule, S390_R, rule_value(rule, 1) & page, S390_PAGE_SIZE);
}

/* MVCL and CLCL keep 24-bit lengths, beside the padding byte. */
static uint64_t long_length(const struct s390_rule *rule, unsigned n)
{
    uint64_t length = rule_pair_length(rule, n);
    return rule->insn->row->format == S390_FORMAT_RR ? length & 0xffffff : length;
}

void s390_rule_move_long(struct s390_rule *rule)
{
    rule_stream(rule, S390_W, 0, long_length(rule, 0));
    rule_stream(rule, S390_R, 1, rule_min(long_length(rule, 0), long_length(rule, 1)));
}

static void compare(struct s390_rule *rule, unsigned stop_ccs, unsigned stop_length)
{
    for (unsigned n = 0; n < 2; n++) {
        struct s390_span *span = rule_stream(rule, S390_R, n, long_length(rule, n));
        span->stop_ccs = (uint8_t)stop_ccs;
        span->stop_length = (uint16_t)stop_length;
    }
}

void s390_rule_compare_long(struct s390_rule *rule)
{
    compare(rule, S390_CC1 | S390_CC2, rule_unit(rule));
}

void s390_rule_compare_substring(struct s390_rule *rule)
{
    compare(rule, S390_CC0 | S390_CC1, rule->regs->gr[0] & 0xff);
}

/* The bytes up to and including the character in register 0, among at most `limit`. */
static uint64_t scan(struct s390_rule *rule, uint64_t address, uint64_t limit)
{
    unsigned unit = rule_unit(rule);
    uint64_t wanted = rule->regs->gr[0] & (unit == 1 ? 0xff : 0xffff);
    uint64_t length = 0;
    uint64_t character = ~wanted;
    while (character != wanted && length < rule_min(limit, RULE_SCAN_LIMIT) &&
           rule_fetch(rule, address + length, unit, &character))
        length += unit;
    return length;
}

/* A string of known length, unless the CPU stops early with CC 3. */
static void string(struct s390_rule *rule, unsigned access, unsigned n, uint64_t length)
{
    rule_stream(rule, access, n, length)->progress_ccs = S390_CC3;
}

void s390_rule_move_string(struct s390_rule *rule)
{
    uint64_t length = scan(rule, rule_value(rule, 1), UINT64_MAX);
    string(rule, S390_W, 0, length);
    string(rule, S390_R, 1, length);
    if (rule_field(rule, 0) != rule_field(rule, 1))
        rule_write_only_if(rule, rule_field(rule, 1), S390_CC3);
}

void s390_rule_compare_string(struct s390_rule *rule)
{
    uint64_t length = 0;
    uint64_t first;
    uint64_t second;
    while (length < RULE_SCAN_LIMIT && rule_fetch(rule, rule_value(rule, 0) + length, 1, &first) &&
           rule_fetch(rule, rule_value(rule, 1) + length, 1, &second)) {
        length++;
        if (first != second || first == (rule->regs->gr[0] & 0xff))
            break;
    }
    for (unsigned n = 0; n < 2; n++) {
        string(rule, S390_R, n, length);
        rule_write_only_if(rule, rule_field(rule, n), S390_CC1 | S390_CC2 | S390_CC3);
    }
}

void s390_rule_search_string(struct s390_rule *rule)
{
    uint64_t start = rule_value(rule, 1);
    string(rule, S390_R, 1, scan(rule, start, s390_wrap(rule->regs, rule_value(rule, 0) - start)));
    rule_write_only_if(rule, rule_field(rule, 0), S390_CC1);
    rule_write_only_if(rule, rule_field(rule, 1), S390_CC3);
}

void s390_rule_convert_unicode(struct s390_rule *rule)
{
    rule_pair_stream(rule, S390_W, 0);
    struct s390_span *source = rule_pair_stream(rule, S390_R, 1);
    source->stop_ccs = S390_CC0 | S390_CC1 | S390_CC2;
    source->stop_length = 4; /* a character that is cut short, does not fit, or is invalid */
}

void s390_rule_checksum(struct s390_rule *rule)
{
    rule_pair_stream(rule, S390_R, 1);
}

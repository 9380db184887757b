/* Instructions with registers that they do not name, or that a flag takes out of use. */
#include "arch/s390x/rules/rules.h"

void s390_rule_load_address_extended(struct s390_rule *rule)
{
    unsigned base = rule->insn->operands[1].base;
    rule_use(rule, S390_AR + rule_field(rule, 0), S390_W, S390_WHOLE);
    if (base && s390_space_mode(rule->regs) == 'A')
        rule_use(rule, S390_AR + base, S390_R, S390_WHOLE);
}

/* With the zero flag, nothing of the first operand survives. */
void s390_rule_rotate_insert(struct s390_rule *rule)
{
    if (rule_field(rule, 3) & 0x80 && rule_field(rule, 0) != rule_field(rule, 1))
        rule_use(rule, rule_field(rule, 0), 0, 0)->reads = 0;
}

/* With the test flag, only the condition code is set. */
void s390_rule_rotate_test(struct s390_rule *rule)
{
    if (rule_field(rule, 2) & 0x80)
        rule_write_only_if(rule, rule_field(rule, 0), 0);
}

void s390_rule_insert_key(struct s390_rule *rule)
{
    rule_use(rule, 2, S390_RW, S390_LOW);
}

void s390_rule_facility_list(struct s390_rule *rule)
{
    rule_use(rule, 0, S390_RW, S390_LOW);
    struct s390_span *list =
        rule_span(rule, S390_W, rule_address(rule, 0), 8 * ((rule->regs->gr[0] & 0xff) + 1));
    list->progress = S390_DOUBLEWORDS;
    list->cursor = 0;
}

void s390_rule_cpu_time(struct s390_rule *rule)
{
    rule_use(rule, 0, S390_W, S390_WHOLE);
    rule_use(rule, 1, S390_W, S390_WHOLE);
    rule_span(rule, S390_R, rule_value(rule, 2), 8);
}

/* One operand of PFPO. Its format code is hexadecimal, binary or decimal, in three lengths each. */
static void converted_number(struct s390_rule *rule, unsigned reg, unsigned access, uint64_t format)
{
    rule_use(rule, S390_FR + reg, access, S390_WHOLE);
    if (format == 2 || format == 7 || format == 10)
        rule_use(rule, S390_FR + reg + 2, access, S390_WHOLE);
}

void s390_rule_floating_point_operation(struct s390_rule *rule)
{
    uint64_t control = rule->regs->gr[0];
    rule_use(rule, 1, S390_W, S390_LOW);
    if (control >> 31 & 1) /* only a test for the function */
        return;
    converted_number(rule, 0, S390_W, control >> 16 & 0xff);
    converted_number(rule, 4, S390_R, control >> 8 & 0xff);
}

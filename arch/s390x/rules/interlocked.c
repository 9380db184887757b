/* Compare-and-swap and its relatives, which write one thing or another according to the result. */
#include "arch/s390x/rules/rules.h"

/* A comparison value in `count` registers from `reg`, replaced if it proves unequal. */
static void comparand(struct s390_rule *rule, unsigned reg, unsigned count, unsigned part)
{
    for (unsigned i = 0; i < count; i++)
        rule_use(rule, reg | i, S390_RW, part)->write_ccs = S390_CC1;
}

static void store_if_equal(struct s390_rule *rule, unsigned access, uint64_t address, unsigned size)
{
    rule_span(rule, access, address, size)->write_ccs = S390_CC0;
}

void s390_rule_compare_and_swap(struct s390_rule *rule)
{
    const struct s390_role *role = &rule->insn->row->roles[0];
    comparand(rule, rule_field(rule, 0), role->extent == S390_PAIR ? 2 : 1, role->size);
    rule->effects->spans[0].write_ccs = S390_CC0;
}

void s390_rule_compare_swap_store(struct s390_rule *rule)
{
    unsigned function = rule->regs->gr[0] & 3;
    unsigned swapped = 4U << function;
    unsigned stored = 1U << (rule->regs->gr[0] >> 8 & 7);
    uint64_t list = rule->regs->gr[1] & ~UINT64_C(15);
    comparand(rule, rule_field(rule, 2), function == 2 ? 2 : 1, function ? S390_WHOLE : S390_LOW);
    store_if_equal(rule, S390_RW, rule_address(rule, 0), swapped);
    store_if_equal(rule, S390_W, rule_address(rule, 1), stored);
    rule_span(rule, S390_R, list, swapped);
    rule_span(rule, S390_R, list + 16, stored);
}

/* The second operand is loaded only if the first equals the register. */
void s390_rule_compare_and_load(struct s390_rule *rule)
{
    const struct s390_role *roles = rule->insn->row->roles;
    uint64_t compared = roles[1].size == 4 ? (uint32_t)rule_value(rule, 0) : rule_value(rule, 0);
    uint64_t first;
    if (rule_fetch(rule, rule_address(rule, 1), roles[1].size, &first) && first == compared)
        rule_span(rule, S390_R, rule_address(rule, 2), roles[0].size == S390_LOW ? 4 : 8);
}

/* Only the query is described. The other functions take their operands from a parameter list. */
void s390_rule_concurrent_results(struct s390_rule *rule)
{
    if (rule->regs->gr[0] & 0xff)
        rule->effects->incomplete = true;
    else
        rule_span(rule, S390_W, rule_address(rule, 2), 16);
}

/*
 * PERFORM LOCKED OPERATION. A function code is four times the operation plus the operand form. The
 * parameter list is a row of 16-byte slots, each with its value at the right.
 */
enum { PLO_LOAD, PLO_SWAP, PLO_DOUBLE_SWAP, PLO_STORE, PLO_DOUBLE_STORE, PLO_TRIPLE_STORE };
enum { SLOT_COMPARAND_1, SLOT_REPLACEMENT_1, SLOT_COMPARAND_3, SLOT_VALUE_3, SLOT_ADDRESS_4 };
enum { SLOT_SIZE = 16, PLO_TEST_BIT = 0x100 };

struct locked {
    unsigned operation, size;
    bool in_registers; /* the first operand is */
    bool has_list;
    uint64_t list; /* the address of the parameter list, or else of the fourth operand */
};

static uint64_t slot(struct locked op, unsigned number, unsigned size)
{
    return op.list + (uint64_t)SLOT_SIZE * (number + 1) - size;
}

/* The address of the fourth, sixth or eighth operand, for `i` from 0. */
static uint64_t further_operand(struct s390_rule *rule, struct locked op, unsigned i)
{
    uint64_t address = op.list;
    if (op.has_list)
        rule_fetch(rule, slot(op, SLOT_ADDRESS_4 + 2 * i, 8), 8, &address);
    return address;
}

static void locked_registers(struct s390_rule *rule, struct locked op)
{
    unsigned part = op.size == 4 ? S390_LOW : S390_WHOLE;
    unsigned r3 = rule_field(rule, 2);
    comparand(rule, rule_field(rule, 0), 1, part);
    if (op.operation != PLO_LOAD)
        rule_use(rule, rule_field(rule, 0) | 1, S390_R, part);
    bool is_comparand = r3 == rule_field(rule, 0);
    if (op.operation == PLO_LOAD)
        rule_use(rule, r3, S390_W, part)->write_ccs = is_comparand ? S390_ANY_CC : S390_CC0;
    if (op.operation == PLO_STORE)
        rule_use(rule, r3, S390_R, part);
    if (op.operation == PLO_DOUBLE_SWAP) {
        rule_use(rule, r3, S390_RW, part)->write_ccs = S390_CC2 | (is_comparand ? S390_CC1 : 0);
        rule_use(rule, r3 | 1, S390_R, part);
    }
}

static void locked_list(struct s390_rule *rule, struct locked op, unsigned further)
{
    uint64_t first = slot(op, op.in_registers ? SLOT_VALUE_3 : SLOT_COMPARAND_1, op.size);
    unsigned last = further ? SLOT_ADDRESS_4 + 2 * (further - 1) : SLOT_REPLACEMENT_1;
    rule_span(rule, S390_R, first, slot(op, last, 0) - first);
    if (op.in_registers)
        return;
    rule_span(rule, S390_W, first, op.size)->write_ccs = S390_CC1;
    if (op.operation == PLO_LOAD || op.operation == PLO_DOUBLE_SWAP)
        rule_span(rule, S390_W, slot(op, SLOT_COMPARAND_3, op.size), op.size)->write_ccs =
            op.operation == PLO_LOAD ? S390_CC0 : S390_CC2;
}

void s390_rule_locked_operation(struct s390_rule *rule)
{
    static const struct {
        uint8_t further, access; /* the operands beyond the third */
    } operations[] = {
        [PLO_LOAD] = {1, S390_R},         [PLO_SWAP] = {0, 0},
        [PLO_DOUBLE_SWAP] = {1, S390_RW}, [PLO_STORE] = {1, S390_W},
        [PLO_DOUBLE_STORE] = {2, S390_W}, [PLO_TRIPLE_STORE] = {3, S390_W},
    };
    static const uint8_t sizes[] = {4, 8, 8, 16};
    unsigned function = rule->regs->gr[0] & 0xff;
    if (rule->regs->gr[0] & PLO_TEST_BIT)
        return;
    if (function / 4 > PLO_TRIPLE_STORE) {
        rule->effects->incomplete = true;
        return;
    }
    struct locked op = {
        .operation = function / 4,
        .size = sizes[function % 4],
        .in_registers = function % 2 == 0,
        .has_list = function % 2 || function / 4 >= PLO_DOUBLE_STORE,
        .list = rule_address(rule, 3),
    };
    unsigned further = operations[op.operation].further;
    store_if_equal(rule, op.operation == PLO_LOAD ? S390_R : S390_RW, rule_address(rule, 1),
                   op.size);
    for (unsigned i = 0; i < further; i++)
        store_if_equal(rule, operations[op.operation].access, further_operand(rule, op, i),
                       op.size);
    if (op.in_registers)
        locked_registers(rule, op);
    if (op.has_list)
        locked_list(rule, op, further);
}

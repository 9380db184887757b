#include "arch/s390x/rules/rule.h"

void rule_begin(struct s390_rule *rule, const struct s390_insn *insn, uint64_t address,
                const struct s390_regs *regs, const struct s390_storage *storage,
                struct s390_effects *effects)
{
    rule->insn = insn;
    rule->address = address;
    rule->regs = regs;
    rule->storage = storage;
    rule->effects = effects;
    rule->chunk_count = 0;
}

uint64_t rule_length(const struct s390_rule *rule, unsigned reg)
{
    uint64_t value = rule->regs->gr[reg];
    return s390_amode(rule->regs) == 64 ? value : (uint32_t)value;
}

uint64_t rule_pair_length(const struct s390_rule *rule, unsigned n)
{
    return rule_length(rule, rule_field(rule, n) | 1);
}

const struct rule_chunk *rule_read_chunk(struct s390_rule *rule, uint64_t address)
{
    struct rule_chunk *chunk = &rule->chunks[rule->chunk_count++ % RULE_CHUNKS];
    chunk->address = address;
    chunk->size =
        rule->storage->read(rule->storage->context, address, chunk->bytes, RULE_CHUNK_SIZE);
    return chunk;
}

static struct s390_reg_use *find_or_add(struct s390_effects *effects, unsigned reg)
{
    for (unsigned i = 0; i < effects->reg_count; i++)
        if (effects->regs[i].reg == reg)
            return &effects->regs[i];
    effects->uses_vectors |= reg >= S390_FR;
    struct s390_reg_use *use = &effects->regs[effects->reg_count++];
    *use = (struct s390_reg_use){.reg = (uint8_t)reg, .write_ccs = S390_ANY_CC};
    return use;
}

static uint8_t halves(const struct s390_rule *rule, unsigned part)
{
    if (part != S390_ADDR)
        return (uint8_t)part;
    return s390_amode(rule->regs) == 64 ? S390_WHOLE : S390_LOW;
}

struct s390_reg_use *rule_use(struct s390_rule *rule, unsigned reg, unsigned access, unsigned part)
{
    struct s390_reg_use *use = find_or_add(rule->effects, reg);
    if (access & S390_R)
        use->reads |= halves(rule, part);
    if (access & S390_W)
        use->writes |= halves(rule, part);
    use->is_operand = true;
    return use;
}

void rule_use_quietly(struct s390_rule *rule, unsigned reg, unsigned part)
{
    find_or_add(rule->effects, reg)->reads |= halves(rule, part);
}

void rule_use_implicit(struct s390_rule *rule)
{
    for (unsigned reg = 0; reg < 2; reg++)
        if (rule->insn->row->implicit >> reg & 1)
            rule_use(rule, reg, S390_R, S390_ADDR);
}

void rule_forget_operands(struct s390_rule *rule)
{
    rule->effects->reg_count = 0;
    rule_use_implicit(rule);
}

void rule_write_only_if(struct s390_rule *rule, unsigned reg, unsigned ccs)
{
    find_or_add(rule->effects, reg)->write_ccs = (uint8_t)ccs;
}

struct s390_span *rule_span(struct s390_rule *rule, unsigned access, uint64_t address,
                            uint64_t length)
{
    struct s390_effects *effects = rule->effects;
    if (effects->span_count == S390_MAX_SPANS) {
        effects->incomplete = true;
        effects->span_count--;
    }
    struct s390_span *span = &effects->spans[effects->span_count++];
    *span = (struct s390_span){
        .address = s390_wrap(rule->regs, address),
        .length = length,
        .access = (uint8_t)access,
        .write_ccs = S390_ANY_CC,
        .progress_ccs = S390_ANY_CC,
    };
    return span;
}

struct s390_span *rule_stream(struct s390_rule *rule, unsigned access, unsigned n, uint64_t length)
{
    struct s390_span *span = rule_span(rule, access, rule_value(rule, n), length);
    span->progress = S390_ADVANCES;
    span->cursor = (uint8_t)rule_field(rule, n);
    return span;
}

struct s390_span *rule_pair_stream(struct s390_rule *rule, unsigned access, unsigned n)
{
    return rule_stream(rule, access, n, rule_pair_length(rule, n));
}

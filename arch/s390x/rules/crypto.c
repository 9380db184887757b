/*
 * The message-security assists. Register 0 holds a function code, and register 1 the address of a
 * parameter block whose layout follows from that code.
 */
#include "arch/s390x/rules/rules.h"

enum { QUERY = 0, QUERY_SIZE = 16, MODIFIER = 0x80, ECC_BLOCK_SIZE = 4096 };

static unsigned function(const struct s390_rule *rule)
{
    return rule->regs->gr[0] & 0x7f;
}

static void parameter(struct s390_rule *rule, unsigned access, unsigned offset, unsigned size)
{
    rule_span(rule, access, rule->regs->gr[1] + offset, size);
}

static bool is_query(struct s390_rule *rule)
{
    if (function(rule) != QUERY)
        return false;
    rule_forget_operands(rule);
    parameter(rule, S390_W, 0, QUERY_SIZE);
    return true;
}

/* The sizes are 0 for a function that is not known here. */
struct cipher {
    uint8_t code;
    uint8_t block;
    uint8_t key; /* with the wrapping-key verification pattern, if the key is encrypted */
    bool is_xts;
};

static struct cipher cipher(struct s390_rule *rule)
{
    static const struct cipher ciphers[] = {
        {1, 8, 8, false},    {2, 8, 16, false},   {3, 8, 24, false},   /* DEA */
        {9, 8, 32, false},   {10, 8, 40, false},  {11, 8, 48, false},  /* encrypted DEA */
        {18, 16, 16, false}, {19, 16, 24, false}, {20, 16, 32, false}, /* AES */
        {26, 16, 48, false}, {27, 16, 56, false}, {28, 16, 64, false}, /* encrypted AES */
        {50, 16, 16, true},  {52, 16, 32, true},                       /* XTS */
        {58, 16, 48, true},  {60, 16, 64, true},                       /* encrypted XTS */
        {67, 8, 24, false},                                            /* PRNG */
    };
    for (size_t i = 0; i < sizeof ciphers / sizeof ciphers[0]; i++)
        if (ciphers[i].code == function(rule))
            return ciphers[i];
    rule->effects->incomplete = true;
    return (struct cipher){0};
}

/* The first operand gets as many bytes as the source has. */
static void encipher(struct s390_rule *rule, unsigned source)
{
    rule_stream(rule, S390_W, 0, rule_pair_length(rule, source));
    rule_pair_stream(rule, S390_R, source);
}

static void chaining_value_and_key(struct s390_rule *rule)
{
    struct cipher c = cipher(rule);
    parameter(rule, S390_RW, 0, c.block);
    parameter(rule, S390_R, c.block, c.key);
}

void s390_rule_cipher(struct s390_rule *rule)
{
    if (is_query(rule))
        return;
    struct cipher c = cipher(rule);
    encipher(rule, 1);
    parameter(rule, S390_R, 0, c.key);
    if (c.is_xts)
        parameter(rule, S390_RW, c.key, c.block);
}

void s390_rule_cipher_chained(struct s390_rule *rule)
{
    if (is_query(rule))
        return;
    encipher(rule, 1);
    chaining_value_and_key(rule);
}

void s390_rule_cipher_counter(struct s390_rule *rule)
{
    if (is_query(rule))
        return;
    encipher(rule, 2);
    rule_stream(rule, S390_R, 1, rule_pair_length(rule, 2));
    parameter(rule, S390_R, 0, cipher(rule).key);
}

void s390_rule_cipher_authenticated(struct s390_rule *rule)
{
    enum { COUNTER = 12, LENGTHS = 48, KEY = 80, SUBKEY_SUPPLIED = 0x400 };
    if (is_query(rule))
        return;
    encipher(rule, 2);
    rule_pair_stream(rule, S390_R, 1);
    parameter(rule, S390_RW, COUNTER, LENGTHS - COUNTER);
    parameter(rule, S390_R, LENGTHS, KEY - LENGTHS + (unsigned)cipher(rule).key);
    if (!(rule->regs->gr[0] & SUBKEY_SUPPLIED))
        rule_use(rule, 0, S390_RW, S390_LOW)->if_changed = true;
}

void s390_rule_authentication_code(struct s390_rule *rule)
{
    if (is_query(rule))
        return;
    rule_pair_stream(rule, S390_R, 1);
    chaining_value_and_key(rule);
}

enum { SHA_1 = 1, SHA_256, SHA_512, SHA3_224 = 32, SHAKE_128 = 36, SHAKE_256, GHASH = 65 };

/* Uses the message and the hash state, and returns the state's size. */
static unsigned digest(struct s390_rule *rule)
{
    static const uint8_t sizes[] = {[SHA_1] = 20, [SHA_256] = 32, [SHA_512] = 64};
    unsigned code = function(rule);
    unsigned size = 0;
    if (code <= SHA_512)
        size = sizes[code];
    else if (code >= SHA3_224 && code <= SHAKE_256)
        size = 200;
    else if (code == GHASH)
        size = 16;
    else
        rule->effects->incomplete = true;
    rule_pair_stream(rule, S390_R, 1);
    parameter(rule, S390_RW, 0, size);
    return size;
}

void s390_rule_intermediate_digest(struct s390_rule *rule)
{
    if (is_query(rule))
        return;
    unsigned size = digest(rule);
    if (function(rule) == GHASH)
        parameter(rule, S390_R, size, 16);
}

void s390_rule_last_digest(struct s390_rule *rule)
{
    if (is_query(rule))
        return;
    unsigned size = digest(rule);
    unsigned code = function(rule);
    if (code <= SHA_512)
        parameter(rule, S390_R, size, code == SHA_512 ? 16 : 8);
    if (code == SHAKE_128 || code == SHAKE_256) {
        rule_use(rule, rule_field(rule, 0), S390_RW, S390_ADDR);
        rule_use(rule, rule_field(rule, 0) | 1, S390_RW, S390_ADDR);
        rule_use(rule, 0, S390_RW, S390_LOW)->if_changed = true;
        rule_pair_stream(rule, S390_W, 0);
    }
}

void s390_rule_crypto_computation(struct s390_rule *rule)
{
    enum { FIRST_SCALAR_MULTIPLY = 64, MESSAGE = 8 };
    if (is_query(rule))
        return;
    if (function(rule) >= FIRST_SCALAR_MULTIPLY) {
        parameter(rule, S390_RW, 0, ECC_BLOCK_SIZE);
        return;
    }
    struct cipher c = cipher(rule);
    if (c.is_xts) {
        parameter(rule, S390_R, 0, c.key + 2U * c.block);
        parameter(rule, S390_RW, c.key + 2U * c.block, 2U * c.block);
    } else {
        parameter(rule, S390_R, 0, MESSAGE + (unsigned)c.block);
        parameter(rule, S390_RW, MESSAGE + (unsigned)c.block, c.block);
        parameter(rule, S390_R, MESSAGE + 2U * c.block, c.key);
    }
}

void s390_rule_random_number(struct s390_rule *rule)
{
    enum { DRNG = 3, DRNG_SIZE = 240, TRNG_RATIO = 112, TRNG = 114 };
    if (is_query(rule))
        return;
    if (function(rule) == TRNG) {
        rule_pair_stream(rule, S390_W, 0);
        rule_pair_stream(rule, S390_W, 1);
        return;
    }
    rule_forget_operands(rule);
    if (function(rule) == TRNG_RATIO) {
        parameter(rule, S390_W, 0, 8);
        return;
    }
    rule->effects->incomplete = function(rule) != DRNG;
    bool seeds = rule->regs->gr[0] & MODIFIER;
    unsigned reg = rule_field(rule, seeds ? 1 : 0);
    rule_use(rule, reg, S390_R, S390_ADDR);
    rule_use(rule, reg | 1, seeds ? S390_R : S390_RW, S390_ADDR);
    struct s390_span *span =
        rule_span(rule, seeds ? S390_R : S390_W, rule->regs->gr[reg], rule_length(rule, reg | 1));
    span->progress = seeds ? S390_FIXED : S390_RECEDES;
    span->cursor = (uint8_t)(reg | 1);
    parameter(rule, S390_RW, 0, DRNG_SIZE);
}

void s390_rule_signature(struct s390_rule *rule)
{
    enum { FIRST_EDDSA = 32 };
    if (is_query(rule))
        return;
    if (function(rule) >= FIRST_EDDSA)
        rule_span(rule, S390_R, rule_value(rule, 1), rule_pair_length(rule, 1));
    else
        rule_forget_operands(rule);
    parameter(rule, S390_RW, 0, ECC_BLOCK_SIZE);
}

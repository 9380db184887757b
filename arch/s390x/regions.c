#include "arch/s390x/regions.h"

#include "arch/s390x/rules/rules.h"

// clang-format off
#define FIELD(a, where, n, ...) {S390_##a, S390_##where##_OPERAND, (n), __VA_ARGS__}
#define STREAM(a, n, of, ...)   {S390_##a, S390_AT_REGISTER, (n), .pairs = 1 << (of), __VA_ARGS__}
#define TABLE(where)            {S390_R, S390_AT_##where, 1, .size = 256, BOUND}
#define PARAMETERS(n)           {S390_RW, S390_AT_R1, .size = (n), BOUND}
#define BOUND                   .is_bound = true
#define WHOLE                   .is_bound = false
#define FUNCTIONS(first, last)  .first_function = (first), .last_function = (last)
#define NO_QUERY                FUNCTIONS(1, 127)
#define RULE(name, ...)         .rule = s390_rule_##name, .list = {__VA_ARGS__}

static const struct s390_regions all[] = {
    {RULE(move_long, STREAM(W, 0, 0, WHOLE), {S390_R, S390_AT_REGISTER, 1, .pairs = 3})},
    {RULE(move_inverse, FIELD(W, AT, 0, WHOLE), FIELD(R, TO, 1, WHOLE))},
    {RULE(compare_long, STREAM(R, 0, 0, BOUND), STREAM(R, 1, 1, BOUND))},
    {RULE(compare_substring, STREAM(R, 0, 0, BOUND), STREAM(R, 1, 1, BOUND))},
    {RULE(convert_unicode, STREAM(W, 0, 0, BOUND), STREAM(R, 1, 1, BOUND))},
    {RULE(checksum, STREAM(R, 1, 1, WHOLE))},
    {RULE(translate, FIELD(RW, AT, 0, WHOLE), TABLE(OPERAND))},
    {RULE(translate_and_test, FIELD(R, AT, 0, BOUND), TABLE(OPERAND))},
    {RULE(translate_extended, STREAM(RW, 0, 0, BOUND), TABLE(REGISTER))},
    {RULE(edit, FIELD(RW, AT, 0, WHOLE), FIELD(R, AT, 1, BOUND))},
    {RULE(edit_and_mark, FIELD(RW, AT, 0, WHOLE), FIELD(R, AT, 1, BOUND))},
    {RULE(cipher, STREAM(W, 0, 1, WHOLE), STREAM(R, 1, 1, WHOLE), PARAMETERS(80)), NO_QUERY},
    {RULE(cipher_chained, STREAM(W, 0, 1, WHOLE), STREAM(R, 1, 1, WHOLE), PARAMETERS(80)), NO_QUERY},
    {RULE(cipher_counter, STREAM(W, 0, 2, WHOLE), STREAM(R, 1, 2, WHOLE), STREAM(R, 2, 2, WHOLE),
          PARAMETERS(64)), NO_QUERY},
    {RULE(cipher_authenticated, STREAM(W, 0, 2, WHOLE), STREAM(R, 1, 1, WHOLE), STREAM(R, 2, 2, WHOLE),
          PARAMETERS(144)), NO_QUERY},
    {RULE(authentication_code, STREAM(R, 1, 1, WHOLE), PARAMETERS(80)), NO_QUERY},
    {RULE(intermediate_digest, STREAM(R, 1, 1, WHOLE), PARAMETERS(200)), NO_QUERY},
    {RULE(last_digest, STREAM(R, 1, 1, WHOLE), PARAMETERS(200)), FUNCTIONS(1, 35)}, /* not SHAKE */
    {RULE(crypto_computation, PARAMETERS(128)), FUNCTIONS(1, 63)},         /* not elliptic curves */
    {RULE(random_number, STREAM(W, 0, 0, WHOLE), STREAM(W, 1, 1, WHOLE)), FUNCTIONS(114, 114)},
};

static const struct s390_regions leftward_test =
    {RULE(translate_and_test, FIELD(R, TO, 0, BOUND), TABLE(OPERAND))};
// clang-format on

const struct s390_regions *s390_regions_of(const struct s390_row *row)
{
    if (row->leftward && row->rule == leftward_test.rule)
        return &leftward_test;
    for (size_t i = 0; row->rule && i < sizeof all / sizeof all[0]; i++)
        if (all[i].rule == row->rule)
            return &all[i];
    return NULL;
}

/* Reports each instruction that reaches a 2, 4 or 8-byte operand off its boundary, once. */
#include <t390/exit.h>

static const struct t390_services *t390;
static uint64_t reported[4096];
static unsigned long total;

static const char *start(const struct t390_services *services, const char *argument)
{
    t390 = services;
    return *argument ? "it takes no argument" : NULL;
}

static void instruction(struct t390_context *at)
{
    enum { FIRST_STRING_OPCODE = 0xd0, LAST_STRING_OPCODE = 0xdf };
    if (at->bytes[0] >= FIRST_STRING_OPCODE && at->bytes[0] <= LAST_STRING_OPCODE)
        return;
    for (uint32_t i = 0; i < at->operand_count; i++) {
        uint64_t length = at->operands[i].length;
        uint64_t *slot = &reported[at->pc / 2 % 4096];
        if ((length != 2 && length != 4 && length != 8) || at->operands[i].address % length == 0)
            continue;
        total++;
        if (*slot != at->pc)
            t390->print("%s at %s reaches %u bytes at %#llx", at->mnemonic, t390->describe(at->pc),
                        (unsigned)length, (unsigned long long)at->operands[i].address);
        *slot = at->pc;
    }
}

static void finish(void)
{
    t390->print("%lu unaligned operands in all", total);
}

const struct t390_exit t390_exit = {T390_EXIT_VERSION, start, instruction, .finish = finish};

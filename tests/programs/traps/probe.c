/* An exit whose argument says what it does. */
#include <stdlib.h>
#include <string.h>

#include "include/t390/exit.h"

#ifndef VERSION
#define VERSION T390_EXIT_VERSION
#endif

static const struct t390_services *t390;
static const char *mode;
static unsigned count;

static const char *start(const struct t390_services *services, const char *argument)
{
    t390 = services;
    mode = argument;
    return strcmp(mode, "refuse") == 0 ? "not today" : NULL;
}

static void instruction(struct t390_context *at)
{
    count++;
    if (strcmp(mode, "describe") == 0)
        t390->print("%s %u %u %u %llx", at->mnemonic, at->classes, at->uses.general,
                    at->changes.general,
                    at->operand_count ? (unsigned long long)at->operands[0].address : 0);
    if (strcmp(mode, "crash") == 0 && count == 20)
        abort();
    if (strcmp(mode, "flags") == 0) {
        static const uint32_t flags[] = {0,
                                         T390_FORCE,
                                         0,
                                         T390_LISTING,
                                         T390_LISTING | T390_HIDE,
                                         T390_LISTING | T390_NEW_FILE,
                                         T390_LISTING | T390_END};
        at->flags = flags[count - 1];
    }
}

static void store(struct t390_context *at)
{
    uint8_t old[8];
    if (strcmp(mode, "store") != 0)
        return;
    t390->read(at->altering.address, old, sizeof old);
    t390->print("%s %u", at->trap, old[7]);
    at->pc = 0;
    if (old[7] == 1) {
        t390->write(at->altering.address + 7, "\x20", 1);
        at->flags |= T390_SUPPRESS;
    }
}

const struct t390_exit t390_exit = {VERSION, start, instruction, .store = store};

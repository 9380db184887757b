#include "arch/s390x/sigframe.h"

enum { SVC_SIGRETURN = 0x0a77, SVC_RT_SIGRETURN = 0x0aad };

static uint64_t number_at(const struct s390_storage *storage, uint64_t address, size_t size)
{
    uint8_t bytes[8];
    return storage->read(storage->context, address, bytes, size) == size ? s390_load(bytes, size)
                                                                         : 0;
}

bool s390_is_trampoline(const struct s390_storage *storage, uint64_t pc)
{
    uint64_t code = number_at(storage, pc, 2);
    return code == SVC_SIGRETURN || code == SVC_RT_SIGRETURN;
}

bool s390_leave_handler(const struct s390_storage *storage, struct s390_regs *regs)
{
    enum { CALL_AND_SIGINFO = 8 + 128, FLOATS_SIZE = 8 + 16 * 8 };
    size_t word = s390_amode(regs) == 64 ? 8 : 4;
    uint64_t base = s390_wrap(regs, regs->gr[15]) + 16 * word + 32;
    uint64_t address = number_at(storage, regs->pc, 2) == SVC_SIGRETURN
                           ? number_at(storage, base + 8, word)
                           : base + CALL_AND_SIGINFO + (5 * word + 7) / 8 * 8;
    uint8_t saved[18 * 8 + sizeof regs->ar + FLOATS_SIZE];
    size_t floats = 18 * word + sizeof regs->ar;
    if (storage->read(storage->context, address, saved, floats + FLOATS_SIZE) !=
        floats + FLOATS_SIZE)
        return false;
    regs->pc = s390_wrap(regs, s390_load(saved + word, word));
    s390_set_cc(regs, s390_load4(saved) >> 12 & 3);
    for (size_t i = 0; i < 16; i++) {
        regs->gr[i] = s390_load(saved + (2 + i) * word, word);
        memcpy(regs->vr[i], saved + floats + 8 + 8 * i, 8);
    }
    return regs->gr[15];
}

#include "arch/s390x/sigframe.h"

enum { SVC_SIGRETURN = 0x0a77, SVC_RT_SIGRETURN = 0x0aad, SIGINFO_SIZE = 128 };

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

/* Where the PSW is saved, followed by the registers. `sp` is the handler's stack pointer. */
static uint64_t find_saved(const struct s390_storage *storage, uint64_t sp, size_t word,
                           bool has_info)
{
    uint64_t base = sp + 16 * word + 32;
    return has_info ? base + 8 + SIGINFO_SIZE + (5 * word + 7) / 8 * 8
                    : number_at(storage, base + 8, word);
}

/* In the 31-bit ABI a gap aligns the ucontext that follows the siginfo. */
bool s390_handler_has_info(const struct s390_regs *regs)
{
    return regs->gr[4] - regs->gr[3] - SIGINFO_SIZE < 8;
}

uint64_t s390_handler_return(const struct s390_storage *storage, const struct s390_regs *regs,
                             size_t word)
{
    uint64_t psw = find_saved(storage, regs->gr[15], word, s390_handler_has_info(regs));
    return s390_wrap(regs, number_at(storage, psw + word, word));
}

bool s390_leave_handler(const struct s390_storage *storage, struct s390_regs *regs)
{
    enum { FLOATS_SIZE = 8 + 16 * 8 };
    size_t word = s390_amode(regs) == 64 ? 8 : 4;
    uint64_t address = find_saved(storage, s390_wrap(regs, regs->gr[15]), word,
                                  number_at(storage, regs->pc, 2) != SVC_SIGRETURN);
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

/* What the kernel stores into the caller's memory, for each system call of both ABIs. */
#ifndef T390_ARCH_S390X_CALL_STORES_H
#define T390_ARCH_S390X_CALL_STORES_H

#include "arch/s390x/syscalls.h"

struct s390_call {
    unsigned number;
    bool is_31_bit;
    const uint64_t *args;
    int64_t result;
};

struct s390_store_visitor {
    /* Unless `is_exact`, the kernel may have stored any part of the range, or none. */
    void (*visit)(void *context, uint64_t address, uint64_t size, bool is_exact);
    void *context;
};

/* False if the call stores nothing, whatever its arguments are. */
bool s390_call_may_store(unsigned number, bool is_31_bit);

/* For a call that has returned. `storage` is as the call has left it. */
void s390_call_stores(const struct s390_call *call, const struct s390_storage *storage,
                      const struct s390_store_visitor *visitor);

#endif

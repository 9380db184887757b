/* Runs a seccomp filter, which is a program of classic BPF, on data that is only partly known. */
#ifndef T390_BASE_BPF_H
#define T390_BASE_BPF_H

#include <linux/filter.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* A struct seccomp_data as the filter loads it. */
struct bpf_data {
    uint32_t words[16];
    uint16_t known; /* a bit for each */
};

/* False if the filter is not valid, or loads a word that is not known. */
bool bpf_run(const struct sock_filter *code, size_t count, const struct bpf_data *data,
             uint32_t *result);

#endif

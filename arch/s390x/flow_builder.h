/* What the functions share that turn a row's flow column into transfers. */
#ifndef T390_ARCH_FLOW_BUILDER_H
#define T390_ARCH_FLOW_BUILDER_H

#include "arch/s390x/flow.h"

struct flow_builder {
    const struct s390_insn *insn;
    const struct s390_row *row;
    const struct s390_regs *before;
    const struct s390_effects *effects;
    struct s390_flow *flow;
    bool is_described[S390_HOLDER_CHOICE + 1]; /* else it gets the default, if it is written */
};

static inline struct s390_bytes flow_part(struct s390_bytes of, uint64_t at, uint64_t size)
{
    return (struct s390_bytes){of.holder, of.at + at, size};
}

static inline struct s390_bytes flow_right(struct s390_bytes of, uint64_t size)
{
    return flow_part(of, of.size - size, size);
}

static inline bool flow_same(struct s390_bytes a, struct s390_bytes b)
{
    return a.holder == b.holder && a.at == b.at && a.size == b.size;
}

static inline uint64_t flow_min(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

static inline unsigned flow_field(const struct flow_builder *builder, unsigned n)
{
    return (unsigned)builder->insn->operands[n].value;
}

/* `part` is an enum s390_part. */
struct s390_bytes flow_register(const struct flow_builder *builder, unsigned reg, unsigned part);

/* Operand n, from 0. It has no size if it is an immediate or only an address. */
struct s390_bytes flow_operand(const struct flow_builder *builder, unsigned n);

/* The nth register of those that the first operand stands for. */
struct s390_bytes flow_nth_register(const struct flow_builder *builder, unsigned operand,
                                    unsigned n);

/* The first span that has the access. It has no size if there is none. */
struct s390_bytes flow_span(const struct flow_builder *builder, unsigned access);

/* The operand that is written, or else the first; and the last other one that holds data. */
unsigned flow_output(const struct flow_builder *builder);
unsigned flow_last_input(const struct flow_builder *builder);

/* Inputs with no size are left out, and with no others the output is a constant. */
void flow_add(struct flow_builder *builder, enum s390_transfer_kind kind, struct s390_bytes to,
              const struct s390_bytes *inputs, unsigned count);

void flow_copy(struct flow_builder *builder, struct s390_bytes to, struct s390_bytes from);
void flow_reverse(struct flow_builder *builder, struct s390_bytes to, struct s390_bytes from);
void flow_constant(struct flow_builder *builder, struct s390_bytes to);

/* Copies to the right end, and fills the rest with zeros or the sign. */
void flow_extend(struct flow_builder *builder, struct s390_bytes to, struct s390_bytes from,
                 bool is_signed);

/* The condition code, if it is set, follows from the inputs that have been named so far. */
void flow_cc_from_inputs(struct flow_builder *builder);

/* For a storage-to-storage instruction. It notes that the flow depends on the answer. */
bool flow_spans_overlap(struct flow_builder *builder);

/* Each is false, and has done nothing, if the row's flow is not one of its own. */
bool flow_describe_copy(struct flow_builder *builder);
bool flow_describe_bits(struct flow_builder *builder);
bool flow_describe_vector(struct flow_builder *builder);

#endif

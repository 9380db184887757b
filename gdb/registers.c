#include "gdb/registers.h"

static void put_register(struct buffer *out, const char *name, unsigned bits, const char *type,
                         const char *group)
{
    buffer_printf(out, "<reg name=\"%s\" bitsize=\"%u\" type=\"%s\" group=\"%s\"/>", name, bits,
                  type, group);
}

/* `pattern` is a name's first letters, a blank for its number, and its last. */
static void put_set(struct buffer *out, const char *pattern, unsigned number, unsigned bits,
                    const char *type, const char *group)
{
    int length = (int)strcspn(pattern, " ");
    SCOPED char *name = alloc_printf("%.*s%u%s", length, pattern, number, pattern + length + 1);
    put_register(out, name, bits, type, group);
}

static void describe_vectors(struct buffer *out)
{
    static const struct {
        const char *name, *type;
        unsigned count;
    } lanes[] = {{"v4_float", "ieee_single", 4}, {"v2_double", "ieee_double", 2},
                 {"v16_int8", "int8", 16},       {"v8_int16", "int16", 8},
                 {"v4_int32", "int32", 4},       {"v2_int64", "int64", 2}};
    for (size_t i = 0; i < COUNT(lanes); i++)
        buffer_printf(out, "<vector id=\"%s\" type=\"%s\" count=\"%u\"/>", lanes[i].name,
                      lanes[i].type, lanes[i].count);
    buffer_puts(out, "<union id=\"vec128\">");
    for (size_t i = 0; i < COUNT(lanes); i++)
        buffer_printf(out, "<field name=\"%s\" type=\"%s\"/>", lanes[i].name, lanes[i].name);
    buffer_puts(out, "<field name=\"uint128\" type=\"uint128\"/></union>");
    for (unsigned i = 0; i < 32; i++)
        put_set(out, i < 16 ? "v l" : "v ", i, i < 16 ? 64 : 128, i < 16 ? "uint64" : "vec128",
                "vector");
}

void registers_describe(struct buffer *out, bool is_31_bit)
{
    buffer_printf(out,
                  "<?xml version=\"1.0\"?><target><architecture>s390:%d-bit</architecture>"
                  "<osabi>GNU/Linux</osabi><feature name=\"org.gnu.gdb.s390.core\">",
                  is_31_bit ? 31 : 64);
    put_register(out, "pswm", is_31_bit ? 32 : 64, is_31_bit ? "uint32" : "uint64", "psw");
    put_register(out, "pswa", is_31_bit ? 32 : 64, is_31_bit ? "uint32" : "uint64", "psw");
    for (unsigned i = 0; i < 16; i++) {
        if (is_31_bit)
            put_set(out, "r h", i, 32, "uint32", "upper");
        put_set(out, is_31_bit ? "r l" : "r ", i, is_31_bit ? 32 : 64,
                is_31_bit ? "uint32" : "uint64", is_31_bit ? "lower" : "general");
    }
    buffer_puts(out, "</feature><feature name=\"org.gnu.gdb.s390.acr\">");
    for (unsigned i = 0; i < 16; i++)
        put_set(out, "acr ", i, 32, "uint32", "access");
    buffer_puts(out, "</feature><feature name=\"org.gnu.gdb.s390.fpr\">");
    put_register(out, "fpc", 32, "uint32", "float");
    for (unsigned i = 0; i < 16; i++)
        put_set(out, "f ", i, 64, "ieee_double", "float");
    buffer_puts(out, "</feature><feature name=\"org.gnu.gdb.s390.vx\">");
    describe_vectors(out);
    buffer_puts(out, "</feature></target>");
}

/* The last `size` bytes of a register. */
static void put_value(struct buffer *out, const struct thread_context *ctx, unsigned reg,
                      size_t size)
{
    uint8_t value[S390_REG_MAX_SIZE];
    size_t whole = s390_reg_get(ctx->regs, reg, value);
    if (context_knows(ctx, reg))
        buffer_hex_bytes(out, value + whole - size, size, false);
    else
        memset(buffer_extend(out, 2 * size), 'x', 2 * size);
}

/* The PSW of ESA/390 has bit 12 set, and the addressing mode in front of the address. */
static void put_psw(struct buffer *out, const struct thread_context *ctx, bool is_31_bit)
{
    enum { ESA_BIT = 0x80000 };
    const struct s390_regs *regs = ctx->regs;
    unsigned digits = is_31_bit ? 8 : 16;
    if (context_knows(ctx, S390_REG_COUNT))
        buffer_hex(out, is_31_bit ? regs->mask >> 32 | ESA_BIT : regs->mask, digits);
    else
        memset(buffer_extend(out, digits), 'x', digits);
    buffer_hex(out, regs->pc | (is_31_bit ? regs->mask & UINT64_C(1) << 31 : 0), digits);
}

void registers_put(struct buffer *out, const struct thread_context *ctx, bool is_31_bit)
{
    put_psw(out, ctx, is_31_bit);
    for (unsigned reg = S390_GR; reg < S390_FR; reg++)
        put_value(out, ctx, reg, s390_reg_size(reg));
    put_value(out, ctx, S390_FPC, 4);
    for (unsigned reg = S390_FR; reg < S390_FPC; reg++)
        put_value(out, ctx, reg, reg < S390_VR + 16 ? 8 : 16);
}

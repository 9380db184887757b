/*
 * random SEED COUNT ROUNDS [writable | storm | still]
 *
 * Makes COUNT random instructions, each with some that prepare its operands, and runs them ROUNDS
 * times from fixed addresses and registers. One that faults is skipped. In a storm, a child sends
 * signals all the while, and no instruction is slow to trace. "still" is the same
 * without the signals.
 */
#include "tests/programs/hazard.h"

#include "arch/s390x/emit.h"
#include "tests/random.h"

#define BASE 0x20000000U
enum { CODE_SIZE = 0x40000, DATA = BASE + 0x100000, DATA_SIZE = 0x8000, STACK = BASE + 0x200000 };

enum { ROUNDS = DATA + 16 };

static struct s390_emitter out;
static uint64_t seed;
static bool is_storm, is_weeding;
static volatile int *handled;

static uint64_t pointer(void)
{
    static const unsigned masks[] = {~0xfU, ~0xfU, ~7U, ~0U};
    if (!is_storm && !random_below(&seed, 60)) /* at or over the end */
        return DATA + DATA_SIZE - random_below(&seed, 8);
    return DATA + 0x1000 + (random_below(&seed, 0x4000) & masks[random_below(&seed, 4)]);
}

static void set(unsigned reg, uint64_t value)
{
    emit_constant(&out, reg, value);
}

static int64_t choose_register(const struct s390_row *row, const struct s390_role *role)
{
    unsigned number = random_below(&seed, role->class == S390_CLASS_VR ? 32 : 16);
    if (role->extent == S390_PAIR)
        number &= role->class == S390_CLASS_FR ? ~2U : ~1U;
    if (role->class != S390_CLASS_GR)
        return number;
    if (row->rule && (role->size == S390_ADDR || !role->access)) {
        number = 2 + 2 * random_below(&seed, 7);
        set(number, pointer());
        set(number + 1, random_below(&seed, 300));
    } else if (!random_below(&seed, 4)) {
        set(number, random_next(&seed) >> random_below(&seed, 64));
    }
    return number;
}

static struct s390_operand choose_operand(const struct s390_row *row, unsigned n)
{
    const struct s390_role *role = &row->roles[n];
    struct s390_field field = s390_fields(row)[n];
    struct s390_operand operand = {0};
    if (role->class <= S390_CLASS_CR) {
        operand.value = choose_register(row, role);
    } else if (role->class < S390_CLASS_ADDRESS) {
        operand.value =
            random_below(&seed, 2) ? random_below(&seed, 4) : (int64_t)random_next(&seed);
    } else if (role->class == S390_CLASS_ADDRESS) {
        operand.value = 16 * (int64_t)random_below(&seed, 16) - (field.is_long ? 128 : 0);
        operand.length = (uint16_t)(1 + random_below(&seed, 1U << field.width));
        operand.base = (uint8_t)(2 + random_below(&seed, 7));
        if (field.kind == S390_FIELD_XBD && random_below(&seed, 2))
            set(operand.index = (uint8_t)(9 + random_below(&seed, 7)), 16 * random_below(&seed, 9));
        set(operand.base, pointer());
    }
    return operand;
}

static void put(const struct s390_row *row, const struct s390_operand *operands)
{
    out.size += s390_encode(row, operands, out.code + out.size);
}

/* Over one instruction. */
static void add_branch(const struct s390_row *row, struct s390_operand *operands, unsigned last)
{
    uint8_t bytes[S390_MAX_LENGTH];
    unsigned distance = s390_encode(row, operands, bytes) + 4;
    unsigned reg = 1 + random_below(&seed, 15);
    operands[last] = (struct s390_operand){.value = distance};
    if (row->roles[last].class == S390_CLASS_GR) {
        operands[last].value = random_below(&seed, 8) ? reg : 0;
        set(reg, emit_here(&out) + 6 + distance);
    } else if (row->roles[last].class == S390_CLASS_ADDRESS) {
        operands[last] = (struct s390_operand){.value = 8, .base = (uint8_t)reg};
        set(reg, emit_here(&out) + 6 + distance + (row->roles[last].access ? 12 : -8));
    }
    if (row->roles[last].class == S390_CLASS_ADDRESS && row->roles[last].access) {
        emit_relative(&out, OP_STGRL, reg, DATA + 8);
        set(reg, DATA);
    }
    put(row, operands);
    emit_ri(&out, OP_LGHI, random_below(&seed, 16), random_next(&seed));
}

/* With its target behind a jump. */
static void add_execute(const struct s390_row *row, struct s390_operand *operands)
{
    uint64_t target = emit_here(&out) + 4;
    unsigned reg = 9 + random_below(&seed, 6);
    operands[0].length = 1;
    emit_ri(&out, OP_BRC, ALWAYS, 5);
    put(row, operands);
    set(reg, random_next(&seed));
    set(15, target);
    if (random_below(&seed, 2))
        emit_relative(&out, OP_EXRL, reg, target);
    else
        put(s390_row_for(0x44), (struct s390_operand[]){{.value = reg}, {.base = 15}});
}

/* These give something else each time or under each engine, or end an emulator. */
static bool is_unfit(const struct s390_row *row)
{
    char word[16] = " ";
    strncat(strncat(word, row->mnemonic, 12), " ", 2);
    return row->kind > S390_KIND_BRANCH || row->branch >= S390_BRANCH_AND_SAVE_AND_SET_MODE ||
           strstr(" stck stckf stcke ectg prno epsw rnsbg csst sac sacf spm mc tprot mvcos sfasr"
                  " lfas mvcl mvcle mvclu clcl clcle clclu ptff cuxtr csxtr ",
                  word);
}

/* Most rows are for vectors and floating point, so the others are favoured. */
static const struct s390_row *choose_row(void)
{
    static const uint16_t favourites[] = {0xb255, 0xb25d, 0xb25e, 0xd2,   0xd5,   0xd7,   0xe737,
                                          0xe73f, 0xe707, 0xba,   0xebe2, 0xebe3, 0xe50a, 0xc05};
    for (bool is_general = random_below(&seed, 2);;) {
        const struct s390_row *row = random_below(&seed, 16)
                                         ? &s390_rows[random_below(&seed, s390_row_count)]
                                         : s390_row_for(favourites[random_below(&seed, 14)]);
        if (!is_unfit(row) && (!is_general || row->roles[0].class == S390_CLASS_GR ||
                               row->roles[0].class >= S390_CLASS_CC_MASK))
            return row;
    }
}

static void add_instruction(const struct s390_row *row)
{
    struct s390_operand operands[S390_MAX_OPERANDS] = {0};
    unsigned count = 0;
    for (; count < S390_MAX_OPERANDS && row->roles[count].class; count++)
        operands[count] = choose_operand(row, count);
    if (row->format == S390_FORMAT_RIE_F) { /* these bits end QEMU 7.2 */
        operands[2].value &= 63;
        operands[4].value &= 63;
    }
    if (row->implicit) {
        set(0, random_below(&seed, 3));
        set(1, pointer());
    }
    if (row->roles[1].class == S390_CLASS_RELATIVE && s390_fields(row)[1].width == 32)
        operands[1].value = (int64_t)((pointer() & ~7U) - emit_here(&out));
    if (row->branch)
        add_branch(row, operands, count - 1);
    else if (row->format == S390_FORMAT_SS_A && random_below(&seed, 2))
        add_execute(row, operands);
    else
        put(row, operands);
    if (row->fpc & S390_W && (is_storm || random_below(&seed, 2))) { /* no IEEE masks */
        set(1, 0);
        emit(&out, 0xb3840010, 4);
    }
}

static bool is_calm(const struct s390_row *row)
{
    return (!row->rule || (row->opcode >= 0xb255 && row->opcode <= 0xb25e)) && !row->traps &&
           !row->fpc && row->opcode != 0xb257;
}

static void on_fault(int number, siginfo_t *info, void *context)
{
    mcontext_t *state = &((ucontext_t *)context)->uc_mcontext;
    static volatile unsigned long sum; /* so that the trace shows what the handler was given */
    for (int i = 0; i < 16; i += 5)
        sum += state->gregs[i] + state->psw.addr + (uintptr_t)info->si_addr;
    uint8_t *insn =
        number == SIGSEGV ? out.code + (state->psw.addr & (CODE_SIZE - 1)) : info->si_addr;
    if (number == SIGSEGV)
        state->psw.addr += s390_length(*insn);
    if (is_weeding)
        memset(insn, 0x07, s390_length(*insn)); /* nopr */
}

static void on_storm(int number, siginfo_t *info, void *context)
{
    uint64_t pc = ((ucontext_t *)context)->uc_mcontext.psw.addr;
    (void)number, (void)info;
    CHECK(pc >> 32 != 0x180); /* the burst engine's area */
    ++*handled;
}

static void raise_storm(void)
{
    pid_t parent = getpid();
    handled = mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    handle(SIGRTMIN, on_storm, SA_ONSTACK);
    if (fork())
        return;
    /* Only once the program has got on, so that the signal finds it running. */
    const volatile uint64_t *rounds = (uint64_t *)ROUNDS; // NOLINT(performance-no-int-to-ptr)
    for (int sent = 0; getppid() == parent;) {
        uint64_t before = *rounds;
        bool was_handled = sent == *handled;
        usleep(500 + random_below(&seed, 1000));
        if (was_handled && *rounds != before && kill(parent, SIGRTMIN) == 0)
            sent++;
    }
    _exit(0);
}

static void generate(unsigned count)
{
    uint8_t *data = (uint8_t *)DATA; // NOLINT(performance-no-int-to-ptr)
    for (size_t i = 0; i < DATA_SIZE; i++)
        data[i] = (uint8_t)(i & 0x800 ? random_next(&seed) : random_below(&seed, 40) < 2);
    set(1, DATA + 0x1800);
    emit(&out, 0xe70f10000036, 6); /* vlm */
    emit(&out, 0xe70f11000c36, 6);
    emit(&out, 0x9a0f1200, 4);     /* lam */
    emit(&out, 0xb9020011, 4);     /* ltgr */
    emit(&out, 0xeb0f13000004, 6); /* lmg */
    emit_relative(&out, OP_BRCL, ALWAYS, BASE + 0x100);
    out.size = 0x100;
    while (count) {
        const struct s390_row *row = choose_row();
        if (is_storm && !is_calm(row))
            continue;
        add_instruction(row);
        count--;
    }
    emit_relative(&out, OP_LGRL, 1, ROUNDS);
    emit(&out, 0xa71bffff, 4); /* aghi */
    emit_relative(&out, OP_STGRL, 1, ROUNDS);
    emit_relative(&out, OP_BRCL, IF_HIGH, BASE + 0x100);
    set(2, 0);
    emit(&out, 0x0af8, 2); /* exit_group */
}

static void *map_at(uintptr_t address, size_t size, int protection, int sharing)
{
    void *at = (void *)address; // NOLINT(performance-no-int-to-ptr)
    CHECK(mmap(at, size, protection, sharing | MAP_ANONYMOUS | MAP_FIXED, -1, 0) == at);
    return at;
}

/* A child runs the code first, and takes out each instruction that faults. */
static void weed(void)
{
    uint8_t *weeded =
        mmap(NULL, CODE_SIZE, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    pid_t child = fork();
    if (!child) {
        memcpy(weeded, out.code, CODE_SIZE);
        CHECK(mremap(weeded, CODE_SIZE, CODE_SIZE, MREMAP_MAYMOVE | MREMAP_FIXED, out.code) ==
              out.code);
        CHECK(mprotect(out.code, CODE_SIZE, PROT_READ | PROT_WRITE | PROT_EXEC) == 0);
        is_weeding = true;
        ((void (*)(void))out.code)();
    }
    CHECK(status_of(child) == 0);
    memcpy(out.code, weeded, CODE_SIZE);
}

__attribute__((noinline)) static void run(void)
{
    ((void (*)(void))out.code)();
}

int main(int argc, char **argv)
{
    const char *mode = argc > 4 ? argv[4] : "";
    CHECK(argc > 3);
    seed = strtoull(argv[1], NULL, 10);
    is_storm = *mode == 's';
    out = (struct s390_emitter){
        map_at(BASE, CODE_SIZE, PROT_READ | PROT_WRITE | PROT_EXEC, MAP_PRIVATE), 0, BASE};
    map_at(DATA, DATA_SIZE, PROT_READ | PROT_WRITE, MAP_SHARED);
    CHECK(sigaltstack(
              &(stack_t){map_at(STACK, 0x8000, PROT_READ | PROT_WRITE, MAP_PRIVATE), 0, 0x8000},
              NULL) == 0);
    handle(SIGSEGV, on_fault, SA_ONSTACK);
    handle(SIGILL, on_fault, SA_ONSTACK);
    handle(SIGFPE, on_fault, SA_ONSTACK);
    generate((unsigned)strtoul(argv[2], NULL, 10));
    uint64_t *rounds = (uint64_t *)ROUNDS; // NOLINT(performance-no-int-to-ptr)
    *rounds = 20;
    if (is_storm)
        weed();
    *rounds = strtoul(argv[3], NULL, 10);
    CHECK(*mode == 'w' || mprotect(out.code, CODE_SIZE, PROT_READ | PROT_EXEC) == 0);
    if (strcmp(mode, "storm") == 0)
        raise_storm();
    run();
}

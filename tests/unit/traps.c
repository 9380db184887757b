/* The traps' parsers and their machine. */
#include "base/io.h"
#include "tests/unit/unit.h"
#include "traps/execute.h"
#include "traps/parse/parse.h"

#include <inttypes.h>

static size_t read_bench(struct thread_context *ctx, uint64_t address, void *buffer, size_t size)
{
    struct bench *bench = ctx->owner;
    return bench->storage.read(bench, address, buffer, size);
}

/* Only a live program could do these. */
static bool needs_process(unsigned op)
{
    return op == CODE_STORE || op == CODE_CORE || op == CODE_LOG_BACKTRACE;
}

static int no_cpu(struct thread_context *ctx)
{
    return !ctx;
}

/* Returns whether the condition holds. */
static bool run(struct traps *traps, struct trap *trap, struct buffer *log)
{
    static const struct context_ops ops = {.read = read_bench, .cpu = no_cpu};
    static struct bench *bench;
    if (!bench)
        bench = bench_with("");
    struct thread_context ctx = {&ops, bench, .regs = &bench->regs};
    struct store store = {0};
    struct execution execution = {traps, trap, &ctx, modules_new(&store), .log = log};
    bool value = trap_execute(&execution, &trap->spec->condition, true);
    if (!trap_spec_does(trap->spec, needs_process))
        trap_execute(&execution, &trap->spec->actions, false);
    modules_free(execution.modules);
    return value;
}

static void expect(const char *expression, int64_t wanted)
{
    SCOPED char *text = alloc_printf("insn if (%s) == %" PRId64, expression, wanted);
    struct traps traps = {0};
    struct buffer log = {0};
    struct error error;
    ck_assert_msg(traps_parse(&traps, "--trap", text, &error), "%s", error.message);
    ck_assert_msg(run(&traps, traps.list.items[0], &log) && !log.size, "%s", text);
    traps_free(&traps);
}

#define AS_IN_C(expression) expect(#expression, (expression))

// NOLINTBEGIN(misc-redundant-expression,bugprone-*)
#pragma GCC diagnostic ignored "-Wparentheses"
TEST(expressions_mean_what_they_do_in_c)
{
    AS_IN_C(1 + 2 * 3 - 4 / 2 % 5);
    AS_IN_C(7 - 2 - 1 << 2 | 1 ^ 3 & 6);
    AS_IN_C(-7 / 2 + -7 % 2 * 100);
    AS_IN_C(3 < 4 == 1 != 5 >= 6);
    AS_IN_C(!0 + ~5 + - -2 + !!9);
    AS_IN_C((0 || 2) + (2 && 0) * 2 + (0 || 0 && 1) * 4 + (3 && 4 || 0) * 8);
    AS_IN_C((int)0x1ffffffff + (0x1f0 >> 4) + 'A');
    expect("0 && u8[0x99999] || 2f8H == 760", 1);
    expect("(-1 << 63) / -1 == 1 << 63", 1);
}
// NOLINTEND(misc-redundant-expression,bugprone-*)

static void mutate(struct buffer *text, uint64_t *seed)
{
    static const char pieces[] = "()[]\"'`$&*-.:;,=%+ \n\t0189xhr\xff\033";
    for (unsigned n = 1 + random_below(seed, 3); n && text->size > 1; n--) {
        size_t at = random_below(seed, text->size);
        size_t from = random_below(seed, text->size);
        size_t size = random_below(seed, 1 + (text->size - (at > from ? at : from)) % 12);
        if (random_below(seed, 2))
            text->data[at] = pieces[random_below(seed, sizeof pieces - 1)];
        else if (random_below(seed, 8))
            memmove(text->data + at, text->data + from, size);
        else
            text->size = at + 1;
    }
}

/* Returns whether it was accepted. */
static bool try_mutant(struct bytes sample, bool is_file, uint64_t *seed)
{
    struct traps traps = {0};
    struct buffer text = {0};
    struct buffer log = {0};
    struct error error = {0};
    buffer_add(&text, sample.data, sample.size);
    mutate(&text, seed);
    bool is_valid = is_file ? traps_read_file(&traps, "file", buffer_bytes(&text),
                                              &(struct tracepoint_choice){0}, &error)
                            : traps_parse(&traps, "--trap", buffer_string(&text), &error);
    ck_assert(is_valid ? traps.list.count > 0 : error.message[0] && !traps.list.count);
    array_each(trap, &traps.list)
        run(&traps, *trap, &log);
    traps_free(&traps);
    buffer_free(&text);
    buffer_free(&log);
    return is_valid;
}

TEST(any_trap_is_refused_or_runs_safely)
{
    static const char *const samples[] = {
        "at libc:malloc+4 from main-main+0x40 id big skip 1 pass 2 stop 3 step 4 if r2 > 4096 do "
        "log r2",
        "store into total.8 data 00ff mask f0ff if old != new && (s16)new < 0 do dump addr, 64; "
        "count $n",
        "reg r14-r1,a2 data 10-ff mask fff from app.c:3-9 do $x += u32[r15 + 8] * *r1; log "
        "\"a\\\"\", str(r2)",
        "insn data 07fe if str(r3) == \"ab\" || !readable(r4) do set r2 = `a:b` / 0; suppress; "
        "listing on",
        "signal SEGV,10-12 do regs; set cc = 1; core file; remove; detach",
    };
    uint64_t seed = 11;
    unsigned accepted = 0;
    for (unsigned i = 0; i < 20000; i++) {
        const char *sample = samples[i % COUNT(samples)];
        accepted +=
            try_mutant((struct bytes){(const uint8_t *)sample, strlen(sample)}, false, &seed);
    }
    ck_assert(accepted > 1000 && accepted < 19000);
}

TEST(any_trace_program_is_refused_or_runs_safely)
{
    struct buffer sample = {0};
    uint64_t seed = 12;
    unsigned accepted = 0;
    ck_assert(io_read_file(&sample, "tests/programs/traps/heap.trace"));
    for (unsigned i = 0; i < 3000; i++)
        accepted += try_mutant(buffer_bytes(&sample), true, &seed);
    ck_assert(accepted > 150 && accepted < 2850);
    buffer_free(&sample);
}

TEST(the_limits_are_kept)
{
    struct traps traps = {0};
    struct buffer text = {0};
    struct error error;
    buffer_puts(&text, "insn if 1");
    for (int i = 0; i < CODE_STACK; i++)
        buffer_puts(&text, " + (1");
    ck_assert(!traps_parse(&traps, "--trap", buffer_string(&text), &error) &&
              strstr(error.message, "16 words"));
    buffer_pad_to(&text, 100000);
    ck_assert(!traps_parse(&traps, "--trap", buffer_string(&text), &error) &&
              strstr(error.message, "8192 bytes"));
    buffer_free(&text);
    traps_free(&traps);
}

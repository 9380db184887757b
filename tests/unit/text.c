#include "base/escape.h"
#include "output/describe.h"
#include "tests/unit/unit.h"
#include "traps/location.h"

static void expect_escaped(const char *text, const char *plain, const char *json)
{
    struct buffer out = {0};
    escape_text(&out, text);
    ck_assert_str_eq(buffer_string(&out), plain);
    out.size = 0;
    escape_json(&out, text);
    ck_assert_str_eq(buffer_string(&out), json);
    buffer_free(&out);
}

TEST(text_stays_text)
{
    expect_escaped("gr\xc3\xb6\xc3\x9f \"\\", "gr\xc3\xb6\xc3\x9f \"\\",
                   "\"gr\xc3\xb6\xc3\x9f \\\"\\\\\"");
    expect_escaped("\033[m\n\x7f", "\\x1b[m\\x0a\\x7f", "\"\\u001B[m\\n\\u007F\"");
    expect_escaped("\xc2\x9b", "\\xc2\\x9b", "\"\\u009B\""); /* CSI */
    expect_escaped((char[]){'\xe2', '\x80', '\xae', 0}, "\\xe2\\x80\\xae",
                   "\"\\u202E\"");                                  /* right-to-left override */
    expect_escaped("\xc0\x80", "\\xc0\\x80", "\"\\uFFFD\\uFFFD\""); /* overlong */
    expect_escaped("\xed\xa0\x80", "\\xed\\xa0\\x80",
                   "\"\\uFFFD\\uFFFD\\uFFFD\"");                    /* a surrogate */
    expect_escaped("\xf0\x9f", "\\xf0\\x9f", "\"\\uFFFD\\uFFFD\""); /* cut short */
}

static void expect_call(struct event_syscall call, const char *text)
{
    struct buffer out = {0};
    describe_syscall(&out, &call);
    ck_assert_str_eq(buffer_string(&out), text);
    buffer_free(&out);
}

TEST(system_calls_in_words)
{
    expect_call((struct event_syscall){37, false, true, -3, .args = {UINT32_MAX, 15}},
                "kill(-1, SIGTERM) = -1 ESRCH (No such process)");
    expect_call((struct event_syscall){45, false, true, 0x5000, .args = {0}}, "brk(0) = 0x5000");
    expect_call((struct event_syscall){192, true, false, 0, .args = {0, 1, 2, 3, 4, 5}},
                "mmap2(0, 1, 0x2, 0x3, 4, 0x5) unfinished");
    expect_call((struct event_syscall){192, false, true, 0, .args = {0}},
                "syscall_192(0, 0, 0, 0, 0, 0) = 0");
}

static void expect_location(const char *text, const char *module, const char *name, uint64_t number)
{
    struct location location;
    struct error error;
    ck_assert(location_parse("--from", text, &location, &error));
    ck_assert_pstr_eq(location.module, module);
    ck_assert_pstr_eq(location.name, name);
    ck_assert_uint_eq(location.number, number);
    location_free(&location);
}

TEST(locations)
{
    expect_location("0X1aB0", NULL, NULL, 0x1ab0);
    expect_location("main+010", NULL, "main", 10);
    expect_location("libstdc++.so.6:std::terminate+0x10", "libstdc++.so.6", "std::terminate", 16);
    expect_location("a::operator+", NULL, "a::operator+", 0);
    expect_location("f[abi:cxx11]", NULL, "f[abi:cxx11]", 0);
    expect_location("app:src/2d.c:12", "app", "src/2d.c", 12);
    expect_location("7z+4", NULL, "7z", 4);
    ck_assert(module_is_named("libc", "/lib/libc.so.6") &&
              module_is_named("libc.so", "/lib/libc.so.6"));
    ck_assert(!module_is_named("libc", "/lib/libcrypt.so.1"));
}

TEST(any_text_is_a_location_or_an_error)
{
    static const char alphabet[] = "0x1a:+.[ ";
    uint64_t seed = 5;
    for (int i = 0; i < 20000; i++) {
        char text[8] = "";
        struct location location;
        struct error error;
        for (unsigned n = random_below(&seed, sizeof text); n-- > 0;)
            text[n] = alphabet[random_below(&seed, sizeof alphabet - 1)];
        if (!location_parse("--to", text, &location, &error) &&
            strncmp(error.message, "--to ", 5) != 0)
            ck_abort_msg("%s", text);
        location_free(&location);
    }
}

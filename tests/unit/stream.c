/* Events across the wire, through --last, and into each format. */
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/io.h"
#include "event/transport.h"
#include "event/wire.h"
#include "output/last.h"
#include "output/printer.h"
#include "tests/unit/unit.h"

static const struct event_reg r1 = {1, true, {0, 0, 3, 0xff, 0xff, 0xff, 0xf1, 0xa0}};
static const struct event_span fetched = {0x3ffffffee10, 8, S390_R, {r1.value, 8}};
static const struct event load = {
    EVENT_INSN,
    .pid = 93,
    .tid = 93,
    .pc = 0x2aa00000b50,
    .reg_count = 1,
    .span_count = 1,
    .regs = &r1,
    .spans = &fetched,
    .insn = {41, {0xe3, 0x10, 0x20, 0x08, 0x00, 0x04}, 64, 'P', .next = 0x2aa00000b56}};

static struct store store;

struct capture {
    int fd;
    char path[32];
    struct writer writer;
    struct printer *printer;
};

static struct sink *begin(struct capture *capture, enum format format)
{
    struct error error;
    capture->fd = memfd_create("trace", 0);
    snprintf(capture->path, sizeof capture->path, "/proc/self/fd/%d", capture->fd);
    ck_assert(writer_open(&capture->writer, capture->path, "", &error));
    capture->printer =
        printer_new(&(struct printer_options){.format = format}, &store, &capture->writer);
    return printer_sink(capture->printer);
}

static struct buffer end(struct capture *capture)
{
    struct error error;
    struct buffer text = {0};
    printer_finish(capture->printer, true);
    ck_assert(writer_close(&capture->writer, false, &error) && io_read_all(capture->fd, &text));
    close(capture->fd);
    buffer_string(&text);
    return text;
}

static void expect_through_wire(enum format format, const char *expected)
{
    struct capture capture;
    struct transport_sender sender;
    struct transport_receiver receiver = {.next = begin(&capture, format)};
    transport_sender_init(&sender, -1, -1);
    sender.sink.put(&sender.sink, &load);
    for (size_t i = 0; i < sender.pending.size; i++)
        ck_assert(
            transport_receive(&receiver, (struct bytes){(uint8_t *)sender.pending.data + i, 1}));
    struct buffer text = end(&capture);
    ck_assert_str_eq(text.data, expected);
    buffer_free(&text);
    buffer_free(&sender.pending);
    buffer_free(&receiver.pending);
}

TEST(an_instruction_in_each_format)
{
    expect_through_wire(FORMAT_LISTING,
                        "(no file)\n"
                        "000002AA00000B50 P E31020080004 8    lg      %r1,8(%r2)                "
                        "r1=000003FFFFFFF1A0  [000003FFFFFFEE10]=000003FFFFFFF1A0\n");
    expect_through_wire(
        FORMAT_JSONL,
        "{\"type\":\"insn\",\"seq\":41,\"pid\":93,\"tid\":93,\"pc\":\"0x2aa00000b50\","
        "\"bytes\":\"e31020080004\",\"mnemonic\":\"lg\",\"operands\":\"%r1,8(%r2)\",\"cc\":0,"
        "\"regs\":{\"r1\":\"0x3fffffff1a0\"},\"inputs\":{},\"mem\":[{\"access\":\"r\","
        "\"addr\":\"0x3ffffffee10\",\"len\":8,\"data\":\"000003fffffff1a0\"}]}\n");
}

TEST(a_damaged_event_is_refused_or_printed_safely)
{
    uint64_t seed = 7;
    const struct event samples[] = {
        load,
        {EVENT_SYSCALL, .syscall = {4, .has_text = 2, .texts = {{0}, {r1.value, 8}}}},
        {EVENT_SIGNAL, .signal = {{11, 1, 0x5000, 0, 0}, SIGNAL_HANDLED, 0x1000}},
        {EVENT_MAP, .map = {true, MODULE_PROGRAM, 0, UINT64_MAX, "path", "", {r1.value, 8}}},
        {EVENT_CRASH, .reg_count = 1, .span_count = 1, .regs = &r1, .spans = &fetched,
         .crash = {{11, 1, 0x5000, 0, 0}, .has_insn = true, .frame_count = 1, .frames = &load.pc}},
    };
    for (enum format format = FORMAT_LISTING; format <= FORMAT_JSONL; format++) {
        struct capture capture;
        struct sink *sink = begin(&capture, format);
        unsigned refused = 0;
        for (size_t i = 0; i < 10000; i++) {
            struct buffer bytes = {0};
            struct wire_event decoded;
            wire_encode(&bytes, &samples[i % COUNT(samples)]);
            bytes.data[random_below(&seed, bytes.size)] =
                (char)(random_next(&seed) >> random_below(&seed, 64));
            if (wire_decode((struct bytes){(uint8_t *)bytes.data, bytes.size}, &decoded))
                sink->put(sink, &decoded.event);
            else
                refused++;
            buffer_free(&bytes);
        }
        struct buffer text = end(&capture);
        ck_assert(refused > 1000 && !strchr(text.data, '\033'));
        buffer_free(&text);
    }
}

TEST(last_keeps_the_final_instructions_in_bounded_memory)
{
    struct capture capture;
    struct last last;
    struct event event = load;
    last_init(&last, 2, begin(&capture, FORMAT_JSONL));
    for (event.insn.seq = 1; event.insn.seq <= 10000; event.insn.seq++) {
        last.sink.put(&last.sink, &event);
        last.sink.put(&last.sink, &(struct event){EVENT_SYSCALL, .syscall = {.number = 20}});
    }
    ck_assert_uint_lt(last.ring.bytes.capacity, 20000);
    last_finish(&last);
    struct buffer text = end(&capture);
    size_t lines = 0;
    for (const char *at = text.data; (at = strchr(at, '\n')); at++)
        lines++;
    ck_assert(lines == 4 && strstr(text.data, "\"seq\":9999,") &&
              strstr(text.data, "\"seq\":10000,"));
    buffer_free(&text);
}

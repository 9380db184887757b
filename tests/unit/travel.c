/* A recording as a machine, against plain arrays; and the reader and gdb's protocol on hostile
 * input. */
#include <stdio.h>
#include <sys/mman.h>
#include <zstd.h>

#include "base/io.h"
#include "gdb/packet.h"
#include "gdb/server.h"
#include "recording/recorder.h"
#include "tests/unit/unit.h"

enum { START = 0x10000, SIZE = 4 * S390_PAGE_SIZE, PROCESSES = 2, STEPS = 1500, UNKNOWN = -1 };

/* What each process should hold before an instruction. The last page is shared. */
struct expected {
    int16_t bytes[PROCESSES][SIZE];
    uint64_t r1[PROCESSES];
    unsigned processes;
};

struct run {
    struct sink *sink;
    uint64_t seed;
    struct expected now;
};

static void put_memory(struct run *run, unsigned process, struct event_memory memory)
{
    struct event event = {EVENT_MEMORY, .pid = 1 + (int32_t)process, .tid = 1 + (int32_t)process,
                          .memory = memory};
    ck_assert(run->sink->put(run->sink, &event));
}

static void expect(struct run *run, unsigned process, size_t at, int value)
{
    for (unsigned each = 0; each < PROCESSES; each++)
        if (each == process || at >= SIZE - S390_PAGE_SIZE)
            run->now.bytes[each][at] = (int16_t)value;
}

static void map_zeros(struct run *run, unsigned process, size_t page)
{
    put_memory(run, process,
               (struct event_memory){MEMORY_MAP, .origin = ORIGIN_ZEROS,
                                     .protection = PROTECTION_ALL, .is_shared = page == 3,
                                     .start = START + page * S390_PAGE_SIZE, .size = S390_PAGE_SIZE,
                                     .inode = 9});
    for (size_t i = 0; i < S390_PAGE_SIZE; i++)
        expect(run, process, page * S390_PAGE_SIZE + i, 0);
}

/* Near the ends of pages, so that operands overlap and cross them. */
static size_t choose_place(struct run *run)
{
    return (1 + random_below(&run->seed, 3)) * S390_PAGE_SIZE - 20 + random_below(&run->seed, 40);
}

static void put_other(struct run *run, unsigned process)
{
    uint8_t data[3] = {1, 2, (uint8_t)random_next(&run->seed)};
    size_t at = choose_place(run);
    uint64_t choice = random_below(&run->seed, 400);
    if (choice < 2) {
        put_memory(run, process, (struct event_memory){.change = MEMORY_GAP});
        for (size_t i = 0; i < SIZE; i++)
            expect(run, process, i, UNKNOWN);
    } else if (choice < 6) {
        map_zeros(run, process, random_below(&run->seed, 3));
    } else if (choice < 40) {
        put_memory(run, process,
                   (struct event_memory){MEMORY_STORE, WRITER_CALL, .start = START + at, .size = 5,
                                         .data = {data, 3}});
        for (size_t i = 0; i < 5; i++)
            expect(run, process, at + i, i < 3 ? data[i] : UNKNOWN);
    }
}

/* LG or STG. A fetch gets what is there, and so makes unknown bytes known. */
static void put_insn(struct run *run, unsigned process, struct expected *before)
{
    bool stores = random_below(&run->seed, 2);
    size_t at = choose_place(run);
    struct event_reg reg = {1, !stores, {0}};
    s390_store8(reg.value, stores ? run->now.r1[process] : random_next(&run->seed));
    for (size_t i = 0; !stores && i < 8; i++) {
        int known = run->now.bytes[process][at + i];
        expect(run, process, at + i,
               reg.value[i] = (uint8_t)(known == UNKNOWN ? reg.value[i] : known));
    }
    *before = run->now;
    for (size_t i = 0; i < 8; i++)
        expect(run, process, at + i, reg.value[i]);
    run->now.r1[process] = s390_load8(reg.value);
    struct event_span span = {START + at, 8, stores ? S390_W : S390_R, {reg.value, 8}};
    struct event event = {EVENT_INSN,
                          .pid = 1 + (int32_t)process,
                          .tid = 1 + (int32_t)process,
                          .pc = 0x1000,
                          .reg_count = 1,
                          .span_count = 1,
                          .regs = &reg,
                          .spans = &span,
                          .insn = {.bytes = {0xe3, 0x10, 0x20, 0, 0, stores ? 0x24 : 0x04},
                                   .amode = 64,
                                   .space_mode = 'P',
                                   .next = 0x1006}};
    ck_assert(run->sink->put(run->sink, &event));
}

static void add_process(struct run *run)
{
    unsigned process = run->now.processes++;
    struct event_reg reg = {.reg = 1};
    put_memory(run, process, (struct event_memory){process ? MEMORY_FORK : MEMORY_NEW, .other = 1});
    memmove(run->now.bytes[process], run->now.bytes[0], sizeof run->now.bytes[0]);
    for (size_t page = 0; !process && page < 4; page++)
        map_zeros(run, 0, page);
    run->sink->put(run->sink,
                   &(struct event){EVENT_REGISTERS, .pid = 1 + (int32_t)process,
                                   .tid = 1 + (int32_t)process, .reg_count = 1, .regs = &reg});
}

static char *path_of(int file)
{
    static char path[32];
    snprintf(path, sizeof path, "/proc/self/fd/%d", file);
    return path;
}

/* Returns what is expected before each instruction. */
static struct expected *record(int file, uint64_t seed, uint64_t kept)
{
    static struct store store;
    struct writer writer;
    struct error error;
    struct expected *all = alloc_zeroed(STEPS * sizeof *all);
    SCOPED struct run *run = alloc_zeroed(sizeof *run);
    ck_assert(writer_open(&writer, path_of(file), "", &error));
    struct recorder *recorder =
        recorder_new(&writer, &store, &(struct recorder_options){20, kept, false});
    run->sink = recorder_sink(recorder);
    run->seed = seed;
    for (size_t i = 0; i < STEPS; i++) {
        if (!i || i == STEPS / 2 + 7)
            add_process(run);
        unsigned process = random_below(&run->seed, run->now.processes);
        put_other(run, process);
        put_insn(run, process, &all[i]);
    }
    recorder_finish(recorder, true);
    ck_assert(writer_close(&writer, false, &error));
    return all;
}

static void compare(struct cursor *cursor, const struct expected *expected)
{
    for (unsigned process = 0; process < expected->processes; process++) {
        int32_t id = 1 + (int32_t)process;
        ck_assert_uint_eq(s390_load8(cursor_thread(cursor, id)->file + 8), expected->r1[process]);
        for (size_t n = 0; n < 3 * 64; n++) {
            size_t at = (1 + n / 64) * S390_PAGE_SIZE - 32 + n % 64;
            uint8_t byte;
            int found = cursor_read(cursor, id, START + at, &byte, 1) ? byte : UNKNOWN;
            if (found != expected->bytes[process][at])
                ck_abort_msg("%d for %d at %zx before %d", found, expected->bytes[process][at], at,
                             (int)cursor_number(cursor));
        }
    }
}

TEST(a_cursor_has_every_byte_and_register_wherever_it_goes)
{
    static const uint64_t kept[] = {0, 300, 1000};
    for (uint64_t round = 0, seed = 11; round < COUNT(kept); round++) {
        SCOPED_FD int file = memfd_create("recording", 0);
        SCOPED struct expected *all = record(file, round + 1, kept[round]);
        struct error error;
        struct reader *reader = reader_open(path_of(file), &error);
        struct timeline *timeline = timeline_open(reader, &error);
        uint64_t count = reader_count(reader);
        struct cursor cursor;
        ck_assert(kept[round] ? count >= kept[round] && count < kept[round] * 3 / 2
                              : count == STEPS);
        cursor_init(&cursor, timeline);
        for (uint64_t i = 0, number = 1; i < 60; i++) {
            ck_assert(cursor_go_to_number(&cursor, number));
            compare(&cursor, &all[STEPS - count + number - 1]);
            number = i % 2 && number > 3 ? number - 3 : 1 + random_below(&seed, count);
        }
        ck_assert(timeline_check(timeline, &error));
        cursor_free(&cursor);
        timeline_close(timeline);
        reader_close(reader);
    }
}

/* Changes a few bytes in one section of one chunk, with checksums that hide it. */
static void mutate(const struct chunks *chunks, struct bytes whole, uint64_t *seed,
                   struct buffer *out)
{
    const struct located_chunk *victim =
        &chunks->list.items[random_below(seed, chunks->list.count)];
    struct chunk header = victim->header;
    unsigned changed = random_below(seed, SECTIONS);
    size_t end = victim->offset + CHUNK_HEADER_SIZE;
    buffer_add(out, whole.data, end);
    for (unsigned i = 0; i < SECTIONS; i++) {
        struct buffer plain = {0};
        chunks_unpack(chunks, victim, i, &plain);
        end += header.sections[i].packed;
        for (unsigned n = 1 + random_below(seed, 3); i == changed && plain.size && n; n--)
            plain.data[random_below(seed, plain.size)] =
                (char)(random_next(seed) >> (56 + random_below(seed, 8)));
        size_t room = ZSTD_compressBound(plain.size);
        char *packed = buffer_extend(out, room);
        header.sections[i].packed =
            (uint32_t)ZSTD_compress(packed, room, plain.data, plain.size, -5);
        header.sections[i].checksum = recording_checksum(packed, header.sections[i].packed);
        out->size -= room - header.sections[i].packed;
        buffer_free(&plain);
    }
    chunk_write_header(&header, (uint8_t *)out->data + victim->offset);
    buffer_add(out, whole.data + end, whole.size - end);
}

static const char *const requests[] = {"qSupported:x",
                                       "?",
                                       "g",
                                       "qfThreadInfo",
                                       "m10ff0,40",
                                       "qXfer:features:read:target.xml:0,fff",
                                       "Z2,10ff8,8",
                                       "c",
                                       "qXfer:libraries-svr4:read::0,fff",
                                       "qXfer:auxv:read::10,20",
                                       "qXfer:exec-file:read:1:0,ff",
                                       "vCont;s:p1.1;c",
                                       "bs",
                                       "z2,10ff8,8",
                                       "Z3,11ff8,8",
                                       "bc",
                                       "Hgp1.1",
                                       "vFile:open:2f70726f632f312f6d617073,0,0",
                                       "vFile:pread:1,100,10",
                                       "vFile:fstat:1",
                                       "qGetTLSAddr:p1.1,0,10000",
                                       "z3,11ff8,8",
                                       "qRcmd,676f746f20656e64",
                                       "m12fe0,100",
                                       "Z0,1000,2",
                                       "bc"};

/* Returns whether the recording could be served. */
static bool serve(struct bytes recording, uint64_t *seed, unsigned garbled)
{
    SCOPED_FD int file = memfd_create("recording", 0);
    struct error error;
    struct server server;
    struct buffer in = {0};
    struct buffer out = {0};
    io_write(file, recording.data, recording.size);
    struct reader *reader = reader_open(path_of(file), &error);
    struct timeline *timeline = timeline_open(reader, &error);
    bool is_open = server_init(&server, timeline, 0, &error);
    for (size_t i = 0; is_open && i < COUNT(requests) + garbled; i++) {
        SCOPED char *text = alloc_string(requests[i % COUNT(requests)]);
        size_t size = strlen(text);
        if (i >= COUNT(requests))
            text[random_below(seed, size)] = "0f,;:-.p$}\xff"[random_below(seed, 11)];
        packet_put(&in,
                   (struct bytes){(uint8_t *)text,
                                  i < COUNT(requests) || i % 3 ? size : random_below(seed, size)});
        if (i >= COUNT(requests) && i % 7 == 0)
            in.data[random_below(seed, in.size)] = (char)random_next(seed);
        server_receive(&server, buffer_bytes(&in), &out);
        ck_assert(i >= COUNT(requests) ||
                  (out.size >= 5 && out.data[0] == '+' && out.data[out.size - 3] == '#'));
        in.size = out.size = 0;
    }
    is_open = is_open && timeline_check(timeline, &error);
    server_free(&server);
    timeline_close(timeline);
    reader_close(reader);
    buffer_free(&in);
    buffer_free(&out);
    return is_open;
}

TEST(a_hostile_recording_or_packet_does_no_harm)
{
    SCOPED_FD int file = memfd_create("recording", 0);
    SCOPED struct expected *all = record(file, 4, 60);
    uint64_t seed = 13;
    unsigned refused = 0;
    for (unsigned sample = 0; sample < 2; sample++) {
        const char *path = sample ? "tests/recordings/version-2.t390" : path_of(file);
        struct buffer whole = {0};
        struct chunks chunks;
        struct error error;
        ck_assert(io_read_file(&whole, "%s", path) && chunks_open(&chunks, path, &error));
        ck_assert(serve(buffer_bytes(&whole), &seed, 1000));
        for (unsigned i = 0; i < 100; i++) {
            struct buffer changed = {0};
            mutate(&chunks, buffer_bytes(&whole), &seed, &changed);
            refused += !serve(buffer_bytes(&changed), &seed, 0);
            buffer_free(&changed);
        }
        chunks_close(&chunks);
        buffer_free(&whole);
    }
    ck_assert(refused > 10 && refused < 190);
}

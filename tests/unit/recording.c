/* Events into a recording and out again, whole, cut and damaged. */
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>
#include <zstd.h>

#include "base/io.h"
#include "event/event_builder.h"
#include "event/wire.h"
#include "output/printer.h"
#include "recording/format.h"
#include "recording/reader.h"
#include "recording/recorder.h"
#include "tests/unit/unit.h"

enum { INSTRUCTIONS = 1500, CHUNK = 400 };

/* Keeps what is not hidden, as the wire encodes it. */
struct collector {
    struct sink sink;
    struct buffer bytes;
    uint64_t count;
    size_t starts[INSTRUCTIONS + 1]; /* of each instruction */
};

static bool collect(struct sink *sink, const struct event *event)
{
    struct collector *collector = (struct collector *)sink;
    if (event->type == EVENT_INSN && !event->hidden && collector->count < INSTRUCTIONS)
        collector->starts[++collector->count] = collector->bytes.size;
    if (!event->hidden && event->type != EVENT_STATE)
        wire_encode(&collector->bytes, event);
    return true;
}

static bool flush(struct sink *sink)
{
    return sink;
}

/* Any row with any operands, on registers that are sometimes what they were. */
static void make_instruction(uint64_t *seed, struct s390_regs *regs, struct event_builder *builder)
{
    static uint8_t data[400];
    struct bench *bench = bench_with("");
    uint64_t site = random_below(seed, 500);
    struct s390_operand operands[S390_MAX_OPERANDS];
    struct s390_effects effects;
    const struct s390_row *row = &s390_rows[random_below(&(uint64_t){site}, s390_row_count)];
    for (uint64_t n = 0, own = site; n < S390_MAX_OPERANDS; n++)
        operands[n] = (struct s390_operand){(int64_t)random_next(&own), 3, 4, 1 + site % 16};
    regs->pc = BENCH_PC + 6 * site;
    s390_encode(row, operands, bench->memory + regs->pc);
    bench->regs = *regs;
    bench_fetch(bench);
    s390_predict(&bench->fetched, regs, &bench->storage, &effects);
    regs->gr[random_below(seed, 16)] = random_next(seed) >> random_below(seed, 64);
    regs->vr[random_below(seed, 32)][random_below(seed, 16)]++;
    regs->pc = random_below(seed, 9) ? bench->fetched.next : random_next(seed);
    s390_set_cc(regs, random_below(seed, 4));
    data[random_below(seed, 16)]++;
    builder_start(builder, EVENT_INSN, 7, 7 + (int32_t)(site / 490), bench->regs.pc);
    builder_set_insn(builder, &bench->fetched, &bench->regs, regs, row->branch ? EVENT_TAKEN : 0);
    builder_add_operands(builder, &effects, regs);
    for (unsigned i = 0; i < effects.span_count; i++)
        builder_add_span(builder, &effects.spans[i], (struct bytes){data, sizeof data});
}

static char *path_of(int file)
{
    static char path[32];
    snprintf(path, sizeof path, "/proc/self/fd/%d", file);
    return path;
}

static struct buffer record(struct collector *given)
{
    SCOPED_FD int file = memfd_create("recording", 0);
    struct writer writer;
    struct error error;
    struct buffer bytes = {0};
    struct s390_regs regs = {0};
    uint64_t seed = 3;
    s390_set_amode(&regs, 64);
    ck_assert(writer_open(&writer, path_of(file), "", &error));
    static struct store store;
    struct recorder *recorder =
        recorder_new(&writer, &store, &(struct recorder_options){.chunk_size = CHUNK});
    struct sink *sink = recorder_sink(recorder);
    *given = (struct collector){.sink = {collect, flush}};
    for (uint64_t seq = 1; seq <= INSTRUCTIONS; seq++) {
        struct event_builder builder;
        make_instruction(&seed, &regs, &builder);
        builder.event.insn.seq = seq;
        ck_assert(sink->put(sink, &builder.event) && collect(&given->sink, &builder.event));
        builder_start(&builder, EVENT_SYSCALL, 7, 7, seq);
        if (!random_below(&seed, 50))
            ck_assert(sink->put(sink, &builder.event) && collect(&given->sink, &builder.event));
    }
    recorder_finish(recorder, true);
    ck_assert(writer_close(&writer, false, &error) && io_read_all(file, &bytes));
    return bytes;
}

enum result { WHOLE, CUT, DAMAGED };

static enum result play(struct bytes recording, uint64_t seq, struct sink *sink)
{
    SCOPED_FD int file = memfd_create("recording", 0);
    struct error error = {0};
    io_write(file, recording.data, recording.size);
    struct reader *reader = reader_open(path_of(file), &error);
    enum result result = DAMAGED;
    if (reader && reader_play(reader, seq, sink, &error))
        result = reader_is_cut(reader) ? CUT : WHOLE;
    if (reader)
        reader_close(reader);
    ck_assert((result == DAMAGED) == (error.message[0] != 0));
    return result;
}

TEST(a_recording_gives_back_its_events_from_any_instruction)
{
    static struct collector given, got;
    struct buffer recording = record(&given);
    for (uint64_t seq = 1; seq <= INSTRUCTIONS; seq += seq % CHUNK < 2 ? 1 : 199) {
        got = (struct collector){.sink = {collect, flush}};
        ck_assert_int_eq(play(buffer_bytes(&recording), seq, &got.sink), WHOLE);
        ck_assert_uint_eq(got.bytes.size, given.bytes.size - given.starts[seq]);
        ck_assert(memcmp(got.bytes.data, given.bytes.data + given.starts[seq], got.bytes.size) ==
                  0);
        buffer_free(&got.bytes);
    }
    buffer_free(&recording);
    buffer_free(&given.bytes);
}

TEST(a_cut_or_damaged_recording_gives_only_true_events_and_says_so)
{
    static struct collector given, got;
    struct buffer recording = record(&given);
    uint64_t seed = 5;
    for (unsigned i = 0; i < 120; i++) {
        size_t at = i < 20 ? 5 * i : random_below(&seed, recording.size);
        bool cuts = i % 2 && at >= RECORDING_HEADER_SIZE;
        char flipped = (char)(cuts ? 0 : 1 << random_below(&seed, 8));
        recording.data[at] = (char)(recording.data[at] ^ flipped);
        got = (struct collector){.sink = {collect, flush}};
        enum result result = play(
            (struct bytes){(uint8_t *)recording.data, cuts ? at : recording.size}, 1, &got.sink);
        recording.data[at] = (char)(recording.data[at] ^ flipped);
        ck_assert(cuts ? result == CUT : result != CUT); /* playing does not read the index */
        ck_assert(result == WHOLE || (got.count % CHUNK == 0 && got.count < INSTRUCTIONS));
        ck_assert(!got.count || memcmp(got.bytes.data, given.bytes.data, got.bytes.size) == 0);
        buffer_free(&got.bytes);
    }
    buffer_free(&recording);
    buffer_free(&given.bytes);
}

/* The first chunk, changed inside one section, and with checksums that hide it. */
static struct buffer mutate(struct bytes recording, uint64_t *seed)
{
    struct buffer out = {0};
    struct chunk chunk;
    uint8_t header[CHUNK_HEADER_SIZE];
    uint32_t version = recording_version(recording.data);
    size_t size = chunk_header_size(version);
    const uint8_t *at = recording.data + RECORDING_HEADER_SIZE + size;
    unsigned dying = random_below(seed, SECTIONS_OF_VERSION_1);
    buffer_add(&out, recording.data, RECORDING_HEADER_SIZE + size);
    ck_assert(chunk_read_header(&chunk, version, recording.data + RECORDING_HEADER_SIZE));
    for (unsigned i = 0; i < (version == 1 ? SECTIONS_OF_VERSION_1 : SECTIONS); i++) {
        struct chunk_section *section = &chunk.sections[i];
        SCOPED uint8_t *plain = alloc_zeroed(section->size);
        ZSTD_decompress(plain, section->size, at, section->packed);
        at += section->packed;
        for (unsigned n = 1 + random_below(seed, 3); i == dying && section->size && n; n--)
            plain[random_below(seed, section->size)] =
                (uint8_t)(random_next(seed) >> (56 + random_below(seed, 8)));
        size_t room = ZSTD_compressBound(section->size);
        char *packed = buffer_extend(&out, room);
        section->packed = (uint32_t)ZSTD_compress(packed, room, plain, section->size, -5);
        section->checksum = recording_checksum(packed, section->packed);
        out.size -= room - section->packed;
    }
    chunk_write_header(&chunk, header);
    s390_store(header + size - 4, 4, recording_checksum(header, size - 4));
    memcpy(out.data + RECORDING_HEADER_SIZE, header, size);
    return out;
}

/* With the recording's own names, and on to a printer. */
static bool print(struct bytes recording, enum format format)
{
    SCOPED_FD int file = memfd_create("recording", 0);
    struct error error;
    struct writer writer;
    io_write(file, recording.data, recording.size);
    struct reader *reader = reader_open(path_of(file), &error);
    if (!reader)
        return false;
    ck_assert(writer_open(&writer, "/dev/null", "", &error));
    struct printer *printer =
        printer_new(&(struct printer_options){.format = format}, reader_store(reader), &writer);
    bool is_whole = reader_play(reader, 1, printer_sink(printer), &error);
    printer_finish(printer, true);
    writer_close(&writer, false, &error);
    reader_close(reader);
    return is_whole;
}

TEST(a_recording_that_lies_is_refused_or_printed_safely)
{
    static struct collector given;
    struct buffer samples[2] = {record(&given)};
    uint64_t seed = 9;
    unsigned refused = 0;
    ck_assert(io_read_file(&samples[1], "tests/recordings/version-1.t390"));
    for (unsigned i = 0; i < 600; i++) {
        struct buffer changed = mutate(buffer_bytes(&samples[i % 2]), &seed);
        refused += !print(buffer_bytes(&changed), i / 2 % 2 ? FORMAT_JSONL : FORMAT_LISTING);
        buffer_free(&changed);
    }
    ck_assert(refused > 50 && refused < 550);
    buffer_free(&samples[0]);
    buffer_free(&samples[1]);
    buffer_free(&given.bytes);
}

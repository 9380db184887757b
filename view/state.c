/* The machine at a moment: its threads, a stack, registers and storage. */
#include "expr/evaluate.h"
#include "output/dump.h"
#include "view/answers.h"
#include "view/source_files.h"

enum { MOST_FRAMES = 200, ROW = 16, ROWS = 16 };

static void put_threads(struct buffer *out, const struct all_stop *all)
{
    json_literal(out, "threads", "[");
    for (size_t i = 0; i < all->count; i++) {
        json_literal(out, NULL, "{");
        json_number(out, "ordinal", all->threads[i].ordinal);
        json_number(out, "tid", all->threads[i].tid);
        buffer_putc(out, '}');
    }
    buffer_putc(out, ']');
}

static void put_stack(struct buffer *out, struct frames *frames)
{
    const struct frame *frame;
    size_t i = 0;
    json_literal(out, "frames", "[");
    for (; i < MOST_FRAMES && (frame = frames_get(frames, i)); i++) {
        json_literal(out, NULL, "{");
        reply_frame(out, frames, frame);
        reply_flag(out, "isInlined", frame->is_inlined);
        buffer_putc(out, '}');
        if (frame_is_main(frame))
            break;
    }
    buffer_putc(out, ']');
    reply_flag(out, "hasMoreFrames", i == MOST_FRAMES && frames_get(frames, i));
}

/* The selected frame, or else the nearest of its callers, whose source can be shown. */
static void put_source_frame(struct request *request)
{
    const struct frame *frame;
    for (size_t i = request->eval.frame->number;
         i < MOST_FRAMES && (frame = frames_get(&request->frames, i)); i++) {
        SCOPED char *path =
            frame->file ? source_files_find(request->viewer->source_folders, frame->file) : NULL;
        if (path)
            json_number(request->out, "sourceFrame", (int64_t)i);
        if (path || frame_is_main(frame))
            return;
    }
}

/* Those of the thread itself, whichever frame is selected. */
static void put_registers(struct buffer *out, const struct thread_context *thread)
{
    json_literal(out, "registers", "{");
    for (unsigned reg = 0; reg < S390_REG_COUNT; reg++) {
        uint8_t value[S390_REG_MAX_SIZE];
        if (context_knows(thread, reg))
            json_hex(out, s390_reg_name(reg), value, s390_reg_get(thread->regs, reg, value));
        else
            json_literal(out, s390_reg_name(reg), "null");
    }
    buffer_putc(out, '}');
    json_address(out, "pc", thread->regs->pc);
    if (context_knows(thread, S390_REG_COUNT))
        json_number(out, "cc", s390_cc(thread->regs));
}

bool answer_state(struct request *request)
{
    const struct cursor *cursor = recording_cursor(request->run->target);
    const struct stop *stop = target_stop(request->run->target);
    struct buffer *out = request->out;
    json_number(out, "number", (int64_t)cursor_number(cursor));
    json_number(out, "thread", request->frames.ctx->tid);
    json_number(out, "frame", (int64_t)request->eval.frame->number);
    reply_flag(out, "isCrash", stop->reason == STOP_SIGNAL);
    put_threads(out, stop->all);
    put_stack(out, &request->frames);
    put_source_frame(request);
    put_registers(out, request->frames.ctx);
    return true;
}

/* The dump ends each line with the row in EBCDIC, between asterisks. */
static void put_ebcdic(struct buffer *out, const uint8_t row[ROW])
{
    struct buffer dump = {0};
    dump_storage(&dump, 0, (struct bytes){row, ROW});
    dump.size -= strlen("*\n");
    json_string(out, "ebcdic", buffer_string(&dump) + dump.size - ROW);
    buffer_free(&dump);
}

/* A byte is a number, or null if it is not known. */
static void put_row(struct buffer *out, struct thread_context *thread, uint64_t address)
{
    uint8_t row[ROW] = {0};
    size_t known = context_read(thread, address, row, ROW);
    json_literal(out, NULL, "{");
    json_address(out, "address", address);
    reply_flag(out, "isMapped", known || context_lacks(thread, address));
    json_literal(out, "bytes", "[");
    for (size_t i = 0; i < ROW; i++) {
        if (i < known || context_read(thread, address + i, &row[i], 1))
            json_number(out, NULL, row[i]);
        else
            json_literal(out, NULL, "null");
    }
    buffer_putc(out, ']');
    put_ebcdic(out, row);
    buffer_putc(out, '}');
}

/* An array or a record stands for its address. */
static bool find_address(struct request *request, uint64_t *address)
{
    const char *text = request_text(request, "address");
    struct value value;
    if (!evaluate(&request->eval, text, &value))
        return false;
    *address = value.address;
    return (value.is_stored && !type_is_integral(value.type)) ||
           evaluate_integer(&request->eval, text, address);
}

bool answer_storage(struct request *request)
{
    struct thread_context *thread = request->frames.ctx;
    uint64_t address;
    if (!find_address(request, &address))
        return false;
    address = s390_wrap(thread->regs, address);
    json_address(request->out, "address", address);
    json_literal(request->out, "rows", "[");
    for (uint64_t i = 0; i < ROWS; i++)
        put_row(request->out, thread, address - address % ROW + i * ROW);
    buffer_putc(request->out, ']');
    return true;
}

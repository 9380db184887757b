#include "gdb/server.h"

#include <inttypes.h>

#include "base/number.h"
#include "gdb/packet.h"
#include "gdb/registers.h"
#include "symbols/data/locate.h"

#define REFUSAL "E01"

static const struct address_space *space_of(struct server *server)
{
    return layout_space(cursor_layout(&server->inferior.cursor), server->inferior.pid);
}

static bool is_31_bit(struct server *server)
{
    return space_of(server) && space_of(server)->is_31_bit;
}

/* gdb has numbers of its own, which are those of Linux up to 15, but for three. */
static unsigned gdb_signal(int signal)
{
    static const uint8_t numbers[32] = {
        [SIGBUS] = 10,  [SIGUSR1] = 30, [SIGUSR2] = 31, [SIGSTKFLT] = 143,
        [SIGCHLD] = 20, [SIGCONT] = 19, [SIGSTOP] = 17, [SIGTSTP] = 18,
        [SIGURG] = 16,  [SIGIO] = 23,   [SIGPWR] = 32,  [SIGSYS] = 12};
    enum { REALTIME_32 = 77, REALTIME_33 = 45, REALTIME_64 = 78, UNKNOWN = 143 };
    if (signal > 0 && signal < 32)
        return numbers[signal] ?: (unsigned)signal;
    if (signal > 32 && signal < 64)
        return (unsigned)(REALTIME_33 + signal - 33);
    return signal == 32 ? REALTIME_32 : (signal == 64 ? REALTIME_64 : UNKNOWN);
}

static void tell_stop(struct server *server, const char *text)
{
    static const char *const points[] = {"swbreak", "hwbreak", "watch", "rwatch", "awatch"};
    const struct inferior_stop *stop = &server->inferior.stop;
    struct buffer *out = &server->reply;
    (void)text;
    server->general_tid = 0;
    buffer_printf(out, "T%02xthread:p%x.%x;", gdb_signal(stop->signal), server->inferior.pid,
                  stop->tid);
    if (stop->reason == CAME_TO_POINT && stop->point.kind <= POINT_HARDWARE)
        buffer_printf(out, "%s:;", points[stop->point.kind]);
    else if (stop->reason == CAME_TO_POINT)
        buffer_printf(out, "%s:%" PRIx64 ";", points[stop->point.kind], stop->point.address);
    else if (stop->reason != CAME_TO_REST)
        buffer_printf(out, "replaylog:%s;", stop->reason == CAME_TO_START ? "begin" : "end");
}

/* "p12.34", or "34". It is 0 for any thread, and for all. */
static int32_t take_thread(const char **text)
{
    uint64_t number = 0;
    if (packet_take_word(text, "p") &&
        !((packet_take_word(text, "-1") || packet_take_number(text, &number)) &&
          packet_take_word(text, ".")))
        return 0;
    return !packet_take_word(text, "-1") && packet_take_number(text, &number) && number <= INT32_MAX
               ? (int32_t)number
               : 0;
}

static bool has_thread(struct server *server, int32_t tid)
{
    const struct recorded_thread *thread = cursor_thread(&server->inferior.cursor, tid);
    return thread && thread->pid == server->inferior.pid;
}

static void choose_thread(struct server *server, const char *text)
{
    int32_t *chosen = packet_take_word(&text, "c") ? &server->resumed_tid : &server->general_tid;
    packet_take_word(&text, "g");
    *chosen = take_thread(&text);
    buffer_puts(&server->reply, "OK");
}

static void check_thread(struct server *server, const char *text)
{
    buffer_puts(&server->reply, has_thread(server, take_thread(&text)) ? "OK" : REFUSAL);
}

static void list_threads(struct server *server, const char *text)
{
    (void)text;
    array_each(thread, &server->inferior.cursor.segment->threads)
        if (has_thread(server, thread->tid))
            buffer_printf(&server->reply, "%sp%x.%x", server->reply.size ? "," : "m", thread->pid,
                          thread->tid);
}

static void tell_thread(struct server *server, const char *text)
{
    (void)text;
    buffer_printf(&server->reply, "QCp%x.%x", server->inferior.pid, server->inferior.stop.tid);
}

static bool find_context(struct server *server, int32_t tid, struct cursor_context *context)
{
    if (cursor_context(&server->inferior.cursor, tid ?: server->inferior.stop.tid, context))
        return true;
    buffer_puts(&server->reply, REFUSAL);
    return false;
}

static void read_registers(struct server *server, const char *text)
{
    struct cursor_context context;
    (void)text;
    if (find_context(server, server->general_tid, &context))
        registers_put(&server->reply, &context.ctx, is_31_bit(server));
}

static bool take_pair(const char **text, uint64_t *first, uint64_t *second)
{
    return packet_take_number(text, first) && packet_take_word(text, ",") &&
           packet_take_number(text, second);
}

static void read_memory(struct server *server, const char *text)
{
    struct cursor_context context;
    uint64_t address = 0;
    uint64_t size = 0;
    size = take_pair(&text, &address, &size) ? size : 0;
    size = size < PACKET_MOST_SIZE / 2 ? size : PACKET_MOST_SIZE / 2;
    SCOPED uint8_t *data = alloc_zeroed(size + 1);
    if (!find_context(server, 0, &context))
        return;
    size = context_read(&context.ctx, address, data, size);
    buffer_hex_bytes(&server->reply, data, size, false);
    buffer_puts(&server->reply, size ? "" : REFUSAL);
}

static void find_thread_local(struct server *server, const char *text)
{
    struct cursor_context context;
    struct error unused;
    uint64_t address = 0;
    uint64_t start = 0;
    if (!find_context(server, take_thread(&text), &context))
        return;
    struct frames frames = {&context.ctx, cursor_modules(&server->inferior.cursor),
                            .skips_dwarf = true};
    bool is_valid = packet_take_word(&text, ",") && take_pair(&text, &address, &start);
    const struct module *module =
        is_valid ? modules_starting_at(frames.modules, context.ctx.pid, start) : NULL;
    /* For a static program gdb has no link map. */
    array_each(each, &frames.modules->loaded)
        module = is_valid && !start && each->pid == context.ctx.pid && each->role == MODULE_PROGRAM
                     ? each
                     : module;
    struct object *object = module ? modules_object(frames.modules, module) : NULL;
    if (object && locate_thread_local(
                      &(struct eval_context){&frames, frames_get(&frames, 0), .error = &unused},
                      object, module_bias(module, object), &address) == AVAILABLE)
        buffer_printf(&server->reply, "%" PRIx64, address);
    else
        buffer_puts(&server->reply, REFUSAL);
    frames_free(&frames);
}

static void switch_point(struct server *server, const char *text)
{
    uint64_t kind;
    struct inferior_point point;
    bool is_valid = packet_take_number(&text, &kind) && kind <= POINT_ACCESS &&
                    packet_take_word(&text, ",") && take_pair(&text, &point.address, &point.size) &&
                    point.size && point.address + point.size - 1 >= point.address;
    if (is_valid) {
        point.kind = (enum point_kind)kind;
        inferior_set_point(&server->inferior, point, server->packet.data[0] == 'Z');
    }
    buffer_puts(&server->reply, is_valid ? "OK" : REFUSAL);
}

/* "c", "s", "bc" and "bs", and the first two with a signal, which a recording cannot be given. */
static void resume(struct server *server, const char *text)
{
    bool is_backwards = server->packet.data[0] == 'b';
    bool is_step = strchr("sS", server->packet.data[is_backwards]);
    int32_t tid = has_thread(server, server->resumed_tid)
                      ? server->resumed_tid
                      : (has_thread(server, server->general_tid) ? server->general_tid
                                                                 : server->inferior.stop.tid);
    inferior_run(&server->inferior, is_backwards, is_step ? tid : 0, !is_step);
    tell_stop(server, text);
}

static void resume_threads(struct server *server, const char *text)
{
    int32_t stepped = 0;
    bool all_run = false;
    while (packet_take_word(&text, ";") && *text) {
        bool is_step = *text == 's' || *text == 'S';
        text += strcspn(text, ":;");
        int32_t tid = packet_take_word(&text, ":") ? take_thread(&text) : 0;
        if (is_step && !stepped)
            stepped = tid ?: server->inferior.stop.tid;
        all_run |= !is_step;
    }
    inferior_run(&server->inferior, false, stepped, all_run);
    tell_stop(server, text);
}

static void put_object(struct server *server, const char **text, struct buffer *object)
{
    struct cursor *cursor = &server->inferior.cursor;
    if (packet_take_word(text, "features:")) {
        registers_describe(object, is_31_bit(server));
    } else if (packet_take_word(text, "libraries-svr4:")) {
        served_libraries(object, cursor, server->inferior.pid);
    } else if (packet_take_word(text, "auxv:") && space_of(server)) {
        buffer_add(object, space_of(server)->auxiliary_vector.data,
                   space_of(server)->auxiliary_vector.size);
    } else if (packet_take_word(text, "exec-file:")) {
        array_each(module, &cursor_modules(cursor)->loaded)
            if (module->pid == server->inferior.pid && module->role == MODULE_PROGRAM &&
                !object->size)
                served_name(object, module);
    }
}

static void transfer(struct server *server, const char *text)
{
    struct buffer object = {0};
    uint64_t offset;
    uint64_t size;
    put_object(server, &text, &object);
    bool is_read = packet_take_word(&text, "read:");
    text += strcspn(text, ":");
    if (is_read && packet_take_word(&text, ":") && take_pair(&text, &offset, &size) &&
        offset <= object.size) {
        size = size < object.size - offset ? size : object.size - offset;
        buffer_putc(&server->reply, offset + size < object.size ? 'm' : 'l');
        buffer_add(&server->reply, buffer_string(&object) + offset, size);
    } else if (is_read) {
        buffer_puts(&server->reply, REFUSAL);
    }
    buffer_free(&object);
}

static const char *go_to(struct server *server, const char *place)
{
    struct inferior *inferior = &server->inferior;
    uint64_t count = chunks_count(inferior->cursor.timeline->chunks);
    uint64_t number = strcmp(place, "end") == 0 ? count + 1 : 1;
    if (strcmp(place, "start") != 0 && strcmp(place, "end") != 0 &&
        (!number_parse(place, &number) || !number || number > count + 1))
        return "give start, end, or the number of an instruction\n";
    struct cursor there;
    cursor_init(&there, inferior->cursor.timeline);
    bool is_foreign = cursor_go_to_number(&there, number) &&
                      segment_thread(there.segment, there.step)->pid != inferior->pid;
    cursor_free(&there);
    if (is_foreign)
        return "that instruction is another process's; to debug that, start again with --at\n";
    return inferior_go_to(inferior, number) ? "" : "the recording is damaged there\n";
}

static void monitor(struct server *server, const char *text)
{
    struct buffer command = {0};
    struct buffer answer = {0};
    packet_take_hex(&text, &command);
    text = buffer_string(&command);
    if (packet_take_word(&text, "goto "))
        buffer_puts(&answer, go_to(server, text));
    else if (strcmp(text, "when") != 0)
        buffer_puts(&answer, "the commands are 'when' and 'goto N|start|end'\n");
    if (!answer.size)
        buffer_printf(&answer, "instruction %" PRIu64 "\n",
                      cursor_number(&server->inferior.cursor));
    buffer_hex_bytes(&server->reply, (uint8_t *)answer.data, answer.size, false);
    buffer_free(&command);
    buffer_free(&answer);
}

static void use_files(struct server *server, const char *text)
{
    served_answer(&server->files, server->inferior.pid, text, &server->reply);
}

static void stop_acknowledging(struct server *server, const char *text)
{
    (void)text;
    server->sends_acknowledgements = false;
}

static void leave(struct server *server, const char *text)
{
    (void)text;
    server->is_done = true;
}

/* The first whose name begins the packet applies. Any other packet gets the empty answer. */
static const struct row {
    const char *name;
    void (*act)(struct server *server, const char *text);
    const char *answer;
} rows[] = {
    {"qSupported", NULL,
     "PacketSize=20000;QStartNoAckMode+;multiprocess+;swbreak+;hwbreak+;ReverseContinue+;"
     "ReverseStep+;"
     "vContSupported+;qXfer:features:read+;qXfer:auxv:read+;qXfer:exec-file:read+;qXfer:libraries-"
     "svr4:read+"},
    {"QStartNoAckMode", stop_acknowledging, "OK"},
    {"qAttached", NULL, "0"},
    {"qSymbol", NULL, "OK"},
    {"qXfer:", transfer, ""},
    {"qfThreadInfo", list_threads, ""},
    {"qsThreadInfo", NULL, "l"},
    {"qGetTLSAddr:", find_thread_local, ""},
    {"qRcmd,", monitor, ""},
    {"qCRC", NULL, ""},
    {"qC", tell_thread, ""},
    {"vCont?", NULL, "vCont;c;C;s;S"},
    {"vCont", resume_threads, ""},
    {"vFile:", use_files, ""},
    {"vKill", leave, "OK"},
    {"?", tell_stop, ""},
    {"H", choose_thread, ""},
    {"T", check_thread, ""},
    {"g", read_registers, ""},
    {"m", read_memory, ""},
    {"Z", switch_point, ""},
    {"z", switch_point, ""},
    {"bc", resume, ""},
    {"bs", resume, ""},
    {"c", resume, ""},
    {"C", resume, ""},
    {"s", resume, ""},
    {"S", resume, ""},
    {"G", NULL, REFUSAL},
    {"P", NULL, REFUSAL},
    {"M", NULL, REFUSAL},
    {"X", NULL, REFUSAL},
    {"D", leave, "OK"},
    {"k", leave, "OK"},
};

static void answer(struct server *server)
{
    const char *text = buffer_string(&server->packet);
    const struct row *row = rows;
    server->reply.size = server->last_packet.size = 0;
    while (row < rows + COUNT(rows) && !packet_take_word(&text, row->name))
        row++;
    if (row < rows + COUNT(rows) && row->act)
        row->act(server, text);
    buffer_puts(&server->reply, row < rows + COUNT(rows) ? row->answer : "");
    packet_put(&server->last_packet, buffer_bytes(&server->reply));
}

void server_receive(struct server *server, struct bytes piece, struct buffer *out)
{
    buffer_add(&server->input, piece.data, piece.size);
    for (enum packet_kind kind;
         !server->is_done && (kind = packet_take(&server->input, &server->packet));) {
        if (server->sends_acknowledgements && kind != PACKET_REFUSAL)
            buffer_putc(out, kind == PACKET_WHOLE ? '+' : '-');
        if (kind == PACKET_WHOLE)
            answer(server);
        if (kind != PACKET_DAMAGED)
            buffer_add(out, server->last_packet.data, server->last_packet.size);
    }
}

bool server_init(struct server *server, struct timeline *timeline, uint64_t number,
                 struct error *error)
{
    uint64_t count = chunks_count(timeline->chunks);
    *server =
        (struct server){.files.cursor = &server->inferior.cursor, .sends_acknowledgements = true};
    inferior_init(&server->inferior, timeline);
    if (number > count + 1)
        return fail(error, "the recording has the instructions 1 to %" PRIu64, count);
    return inferior_go_to(&server->inferior, number) ||
           (timeline_check(timeline, error) && fail(error, "the recording has no instructions"));
}

void server_free(struct server *server)
{
    inferior_free(&server->inferior);
    buffer_free(&server->files.maps);
    buffer_free(&server->input);
    buffer_free(&server->packet);
    buffer_free(&server->reply);
    buffer_free(&server->last_packet);
}

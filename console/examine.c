#include "console/examine.h"

#include <inttypes.h>

#include "base/escape.h"
#include "console/show.h"
#include "expr/evaluate.h"
#include "output/dump.h"

enum { USUAL_BYTES = 64, MOST_UNITS = 65536, MOST_STRING = 1024, ROW = 16 };

struct shape {
    uint64_t count;
    char format;
    size_t unit;
};

static bool parse_shape(const struct invocation *args, struct shape *shape)
{
    static const char units[] = "bhwg";
    char *at;
    *shape = (struct shape){.count = strtoull(args->modifier, &at, 10)};
    for (; *at && strchr("bhwgxduotcsi", *at); at++) {
        if (strchr(units, *at))
            shape->unit = 1U << (strchr(units, *at) - units);
        else
            shape->format = *at;
    }
    if (*at || shape->count > MOST_UNITS)
        return fail(
            args->error,
            "/%s: give a count up to %d, a format of x d u o t c s i, and a unit of b h w g",
            args->modifier, MOST_UNITS);
    if (!shape->unit)
        shape->unit = shape->format && shape->format != 'c' ? 4 : 1;
    if (!shape->count)
        shape->count = *args->modifier ? 1 : USUAL_BYTES;
    return true;
}

static bool unreadable(const struct invocation *args, uint64_t address)
{
    return console_fail_to_read(args->console, address, args->error);
}

static bool put_strings(const struct invocation *args, uint64_t address, uint64_t count)
{
    struct thread_context *thread = args->console->thread;
    struct buffer *out = &args->console->out;
    while (count--) {
        char text[MOST_STRING];
        size_t size = thread->ops->read(thread, address, text, sizeof text);
        size_t length = strnlen(text, size);
        if (!size)
            return unreadable(args, address);
        buffer_printf(out, "    %016" PRIX64 "  ", address);
        escape_quoted(out, (struct bytes){(const uint8_t *)text, length});
        buffer_puts(out, length == size ? "...\n" : "\n");
        address += length + (length < size);
    }
    return true;
}

static void put_numbers(struct eval_context *eval, struct buffer *out, uint64_t address,
                        struct bytes data, struct shape shape)
{
    for (size_t at = 0; at < data.size; at += shape.unit) {
        struct value value;
        value_of_bytes(&value, type_built_in(TYPE_UNSIGNED, shape.unit), data.data + at,
                       shape.unit);
        if (at % ROW == 0)
            buffer_printf(out, "    %016" PRIX64, address + at);
        buffer_puts(out, "  ");
        render(out, eval, &value, (struct style){.format = shape.format});
        if ((at + shape.unit) % ROW == 0 || at + shape.unit == data.size)
            buffer_putc(out, '\n');
    }
}

bool data_examine(const struct invocation *args)
{
    struct console *console = args->console;
    struct eval_context eval = console_eval(console, args->error);
    struct shape shape;
    uint64_t address;
    if (!parse_shape(args, &shape) || !evaluate_integer(&eval, args->text, &address))
        return false;
    address = s390_wrap(console->thread->regs, address);
    if (shape.format == 'i')
        return show_code(console, address, UINT64_MAX, shape.count, args->error);
    if (shape.format == 's')
        return put_strings(args, address, shape.count);
    size_t wanted = shape.count * shape.unit;
    SCOPED uint8_t *data = alloc_zeroed(wanted);
    size_t size = console->thread->ops->read(console->thread, address, data, wanted);
    if (!shape.format || shape.format == 'x')
        dump_storage(&console->out, address, (struct bytes){data, size});
    else
        put_numbers(&eval, &console->out, address, (struct bytes){data, size - size % shape.unit},
                    shape);
    if (size < wanted)
        return unreadable(args, address + size);
    console->repeated = alloc_printf("x/%s 0x%" PRIx64, args->modifier, address + size);
    return true;
}

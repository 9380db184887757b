/* The x command. */
#include <inttypes.h>

#include "base/escape.h"
#include "console/commands.h"
#include "console/show.h"
#include "output/dump.h"
#include "symbols/data/evaluate.h"

enum { USUAL_BYTES = 64, MOST_UNITS = 65536, MOST_STRING = 1024, ROW = 16 };

struct shape {
    uint64_t count;
    char format;
    size_t unit;
};

static bool parse_shape(const struct order *order, struct shape *shape)
{
    static const char units[] = "bhwg";
    char *at;
    *shape = (struct shape){.count = strtoull(order->modifier, &at, 10)};
    for (; *at && strchr("bhwgxduotcsi", *at); at++) {
        if (strchr(units, *at))
            shape->unit = 1U << (strchr(units, *at) - units);
        else
            shape->format = *at;
    }
    if (*at || shape->count > MOST_UNITS)
        return fail(
            order->error,
            "/%s: give a count up to %d, a format of x d u o t c s i, and a unit of b h w g",
            order->modifier, MOST_UNITS);
    if (!shape->unit)
        shape->unit = shape->format && shape->format != 'c' ? 4 : 1;
    if (!shape->count)
        shape->count = *order->modifier ? 1 : USUAL_BYTES;
    return true;
}

static bool unreadable(const struct order *order, uint64_t address)
{
    return fail(order->error, "cannot read storage at 0x%" PRIx64, address);
}

static bool put_strings(const struct order *order, uint64_t address, uint64_t count)
{
    struct moment *thread = order->console->thread;
    struct buffer *out = &order->console->out;
    while (count--) {
        char text[MOST_STRING];
        size_t size = thread->powers->read(thread, address, text, sizeof text);
        size_t length = strnlen(text, size);
        if (!size)
            return unreadable(order, address);
        buffer_printf(out, "    %016" PRIX64 "  ", address);
        escape_quoted(out, (struct bytes){(const uint8_t *)text, length});
        buffer_puts(out, length == size ? "...\n" : "\n");
        address += length + (length < size);
    }
    return true;
}

static void put_numbers(struct sight *sight, struct buffer *out, uint64_t address,
                        struct bytes data, struct shape shape)
{
    for (size_t at = 0; at < data.size; at += shape.unit) {
        struct value value;
        value_of_bytes(&value, type_built_in(TYPE_UNSIGNED, shape.unit), data.data + at,
                       shape.unit);
        if (at % ROW == 0)
            buffer_printf(out, "    %016" PRIX64, address + at);
        buffer_puts(out, "  ");
        render(out, sight, &value, (struct style){.format = shape.format});
        if ((at + shape.unit) % ROW == 0 || at + shape.unit == data.size)
            buffer_putc(out, '\n');
    }
}

bool data_examine(const struct order *order)
{
    struct console *console = order->console;
    struct sight sight = console_sight(console, order->error);
    struct shape shape;
    uint64_t address;
    if (!parse_shape(order, &shape) || !evaluate_integer(&sight, order->text, &address))
        return false;
    address = s390_wrap(console->thread->regs, address);
    if (shape.format == 'i')
        return show_code(console, address, UINT64_MAX, shape.count, order->error);
    if (shape.format == 's')
        return put_strings(order, address, shape.count);
    size_t wanted = shape.count * shape.unit;
    SCOPED uint8_t *data = alloc_zeroed(wanted);
    size_t size = console->thread->powers->read(console->thread, address, data, wanted);
    if (!shape.format || shape.format == 'x')
        dump_storage(&console->out, address, (struct bytes){data, size});
    else
        put_numbers(&sight, &console->out, address, (struct bytes){data, size - size % shape.unit},
                    shape);
    if (size < wanted)
        return unreadable(order, address + size);
    console->repeated = alloc_printf("x/%s 0x%" PRIx64, order->modifier, address + size);
    return true;
}

#include "traps/template.h"

#include <inttypes.h>

#include "event/trap_log.h"

bool template_is_valid(const char *format)
{
    for (const char *at = format; (at = strchr(at, '%')); at += 2)
        if (!at[1] || !strchr("duxcs%", at[1]))
            return false;
    return true;
}

static void put_item(struct buffer *out, char letter, const struct log_item *item)
{
    if (item->kind == LOG_STORAGE)
        buffer_hex_bytes(out, item->data.data, item->data.size, true);
    else if (item->kind != LOG_NUMBER)
        buffer_add(out, item->data.data, item->data.size);
    else if (letter == 'd')
        buffer_decimal(out, (int64_t)item->number);
    else if (letter == 'c' && (uint8_t)item->number)
        buffer_putc(out, (char)item->number);
    else
        buffer_printf(out, letter == 'u' ? "%" PRIu64 : "%" PRIx64, item->number);
}

void template_apply(struct buffer *out, const char *format, struct bytes log)
{
    struct log_item item;
    for (const char *at = format; *at; at++) {
        if (*at != '%' || *++at == '%')
            buffer_putc(out, *at);
        else if (log_take(&log, &item) && item.kind != LOG_FAULT)
            put_item(out, *at, &item);
        else
            buffer_putc(out, '?');
    }
}

#include "event/trap_log.h"

#include <stdio.h>

static void code_item(struct codec *codec, struct log_item *item)
{
    codec_limited(codec, item->kind, LOG_REAL);
    codec_string(codec, &item->label);
    codec_number(codec, item->number);
    codec_bytes(codec, &item->data);
}

void log_add(struct buffer *log, struct log_item item)
{
    item.label = item.label ? item.label : "";
    code_item(&(struct codec){.out = log}, &item);
}

bool log_take(struct bytes *log, struct log_item *item)
{
    struct codec codec = {.in = *log};
    *item = (struct log_item){0};
    code_item(&codec, item);
    *log = codec.in;
    return !codec.damaged;
}

void log_put_real(struct buffer *out, const struct log_item *item)
{
    char text[32];
    double real;
    memcpy(&real, &item->number, sizeof real);
    for (int digits = 15; digits <= 17; digits++)
        if (snprintf(text, sizeof text, "%.*g", digits, real) && strtod(text, NULL) == real)
            break;
    buffer_puts(out, text);
}

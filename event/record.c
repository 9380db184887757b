#include "event/record.h"

static void code_item(struct codec *codec, struct log_item *item)
{
    codec_limited(codec, item->kind, LOG_FRAMES);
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
